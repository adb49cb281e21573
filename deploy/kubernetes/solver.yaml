apiVersion: apps/v1
kind: Deployment
metadata:
  name: solver
spec:
  replicas: 1
  selector:
    matchLabels: {app: solver}
  template:
    metadata:
      labels: {app: solver}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, runAsGroup: 10001, fsGroup: 10001}
      containers:
        - name: solver
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          image: plantweave:0.1.0
          args: [serve, solver]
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
          ports:
            - {name: grpc, containerPort: 8512}
            - {name: http, containerPort: 8513}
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
            requests: {cpu: 250m, memory: 256Mi}
            # An inline product near the size limit of a request needs more than 2 GiB.
            limits: {memory: 3Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: solver
spec:
  selector: {app: solver}
  ports:
    - {name: grpc, port: 8512}
    - {name: http, port: 8513}
