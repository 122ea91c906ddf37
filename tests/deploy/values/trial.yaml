# Every option off.
fullnameOverride: dispatch
auth: {allowAnonymous: true}
replicaCount: 1
autoscaling: {enabled: false}
podDisruptionBudget: {enabled: false}
networkPolicy: {enabled: false}
spreadOver: []
redis:
  bundled:
    persistence: {enabled: false}
