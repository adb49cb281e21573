apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  selector:
    matchLabels: {app: worker}
  template:
    metadata:
      labels: {app: worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, runAsGroup: 10001, fsGroup: 10001}
      containers:
        - name: worker
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          image: plantweave:0.1.0
          args: [serve, worker]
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
            # As many as its processors. A solve that asks for more runs with these.
            - name: PLANTWEAVE_MAX_THREADS
              value: "2"
          ports:
            - {name: http, containerPort: 8514}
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
            requests: {cpu: "2", memory: 1Gi}
            # An inline product near the size limit of a request needs more than 2 GiB.
            limits: {memory: 3Gi}
---
# One worker for each job that is queued or running. A worker that is scaled away hands its job back.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: worker
spec:
  scaleTargetRef: {name: worker}
  minReplicaCount: 2
  maxReplicaCount: 20
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.plantweave.svc.cluster.local:8222
        account: $G
        stream: PLANTWEAVE_JOBS
        consumer: workers
        lagThreshold: "1"
