apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: neo4j
spec:
  serviceName: neo4j
  replicas: 1
  selector:
    matchLabels: {app: neo4j}
  template:
    metadata:
      labels: {app: neo4j}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 7474, runAsGroup: 7474, fsGroup: 7474}
      volumes:
        - name: liveness
          configMap: {name: neo4j}
      containers:
        - name: neo4j
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          image: neo4j:5.26.30-community
          env:
            # The image takes every variable that starts with NEO4J_ for a setting.
            - name: FIRST_PASSWORD
              valueFrom:
                secretKeyRef: {name: plantweave, key: NEO4J_PASSWORD}
            - name: NEO4J_AUTH
              value: neo4j/$(FIRST_PASSWORD)
            - {name: NEO4J_server_jvm_additional, value: "-XX:+ExitOnOutOfMemoryError"}
            - {name: NEO4J_server_memory_heap_max__size, value: 2g}
            - {name: NEO4J_server_memory_pagecache_size, value: 512m}
            - {name: NEO4J_db_memory_transaction_max, value: 512m}
            - {name: NEO4J_dbms_memory_transaction_total_max, value: 1280m}
            - {name: NEO4J_db_transaction_monitor_check_interval, value: 250ms}
            - {name: NEO4J_dbms_security_allow__csv__import__from__file__urls, value: "false"}
            - {name: NEO4J_dbms_usage__report_enabled, value: "false"}
          ports:
            - {name: bolt, containerPort: 7687}
          startupProbe:
            exec:
              command: [sh, /liveness/probe-neo4j.sh, "127.0.0.1:7474", "5"]
            periodSeconds: 2
            timeoutSeconds: 7
            failureThreshold: 300
          livenessProbe:
            exec:
              command: [sh, /liveness/probe-neo4j.sh, "127.0.0.1:7474", "5"]
            periodSeconds: 3
            timeoutSeconds: 7
            failureThreshold: 3
            # A stuck Neo4j cannot shut down, and recovers from its transaction log.
            terminationGracePeriodSeconds: 1
          readinessProbe:
            tcpSocket: {port: bolt}
            periodSeconds: 2
          resources:
            requests: {cpu: 500m, memory: 3Gi}
            limits: {memory: 4Gi}
          volumeMounts:
            - {name: liveness, mountPath: /liveness}
            - {name: data, mountPath: /data}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: neo4j
spec:
  selector: {app: neo4j}
  ports:
    - {name: bolt, port: 7687}
