apiVersion: apps/v1
kind: Deployment
metadata:
  name: dashboard
spec:
  replicas: 1
  selector:
    matchLabels: {app: dashboard}
  template:
    metadata:
      labels: {app: dashboard}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, runAsGroup: 10001, fsGroup: 10001}
      containers:
        - name: dashboard
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          image: plantweave:0.1.0
          args: [serve, dashboard]
          envFrom:
            - configMapRef: {name: plantweave}
          env:
            - name: PLANTWEAVE_TOKEN
              valueFrom:
                secretKeyRef: {name: plantweave, key: PLANTWEAVE_TOKEN}
            - name: PLANTWEAVE_READ_TOKEN
              valueFrom:
                secretKeyRef: {name: plantweave, key: PLANTWEAVE_READ_TOKEN}
          ports:
            - {name: http, containerPort: 8501}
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
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: dashboard
spec:
  selector: {app: dashboard}
  ports:
    - {name: http, port: 8501}
