# The cluster needs KEDA, and the image of deploy/Dockerfile where it can pull it (set newName).
#   deploy/make-secrets
#   kubectl apply --kustomize deploy
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: plantweave
resources:
  - kubernetes/namespace.yaml
  - kubernetes/neo4j.yaml
  - kubernetes/nats.yaml
  - kubernetes/modelling.yaml
  - kubernetes/solver.yaml
  - kubernetes/worker.yaml
  - kubernetes/dashboard.yaml
images:
  - name: plantweave
    newName: plantweave
    newTag: 0.1.0
configMapGenerator:
  - name: nats
    files: [nats.conf]
  - name: neo4j
    files: [liveness/probe-neo4j.sh]
  - name: plantweave
    literals:
      - PLANTWEAVE_MODELLING_HTTP=http://modelling:8510
      - PLANTWEAVE_MODELLING_GRPC=modelling:8511
      - PLANTWEAVE_SOLVER_GRPC=solver:8512
secretGenerator:
  - name: plantweave
    envs: [.env]
