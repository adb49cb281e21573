apiVersion: apps/v1
kind: Deployment
metadata:
  name: modelling
spec:
  replicas: 1
  selector:
    matchLabels: {app: modelling}
  template:
    metadata:
      labels: {app: modelling}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, runAsGroup: 10001, fsGroup: 10001}
      containers:
        - name: modelling
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          image: plantweave:0.1.0
          args: [serve, modelling]
          envFrom:
            - configMapRef: {name: plantweave}
          env:
            - name: PLANTWEAVE_TOKEN
              valueFrom:
                secretKeyRef: {name: plantweave, key: PLANTWEAVE_TOKEN}
            - name: PLANTWEAVE_READ_TOKEN
              valueFrom:
                secretKeyRef: {name: plantweave, key: PLANTWEAVE_READ_TOKEN}
            - name: NATS_TOKEN
              valueFrom:
                secretKeyRef: {name: plantweave, key: NATS_TOKEN}
            - name: NATS_URL
              value: nats://$(NATS_TOKEN)@nats:4222
            - name: NEO4J_URI
              value: bolt://neo4j:7687
            - name: NEO4J_USERNAME
              value: neo4j
            - name: NEO4J_PASSWORD
              valueFrom:
                secretKeyRef: {name: plantweave, key: NEO4J_PASSWORD}
          ports:
            - {name: http, containerPort: 8510}
            - {name: grpc, containerPort: 8511}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 4Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: modelling
spec:
  selector: {app: modelling}
  ports:
    - {name: http, port: 8510}
    - {name: grpc, port: 8511}
