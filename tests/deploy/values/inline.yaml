# Secrets given as values, with characters that YAML or a shell would misread.
auth:
  apiKeys:
    - {name: control-room, key: "#not-a-real-key-'\"{{$(x)}}", scopes: [dispatch, elexon]}
    - {name: aggregator, key: "00000000000000000000", scopes: ["*"]}
gurobi:
  licence: |
    TOKENSERVER=licences.example.com
    PORT=41954
redis:
  mode: external
  external: {url: "rediss://:not%40real@redis.example.com:6380/2"}
service: {type: LoadBalancer}
ingress: {enabled: true, host: "*.example.com"}
networkPolicy: {enabled: false}
