# The bundled Redis, placed and secured by the operator.
imagePullSecrets: [{name: registry}]
redis:
  bundled:
    existingSecret: redis-password
    persistence: {size: 20Gi, storageClass: fast}
    nodeSelector: {pool: storage}
    tolerations: [{key: storage, operator: Exists}]
monitoring:
  serviceMonitor: {enabled: true}
  alerts: {enabled: true}
networkPolicy:
  from:
    prometheus: [{podSelector: {matchLabels: {app: prometheus}}}]
