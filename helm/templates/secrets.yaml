{{- if not (or .Values.auth.existingSecret .Values.auth.allowAnonymous) }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "flattop.metadata" (list . "-api-keys") | nindent 2 }}
data:
  {{- $lines := list }}
  {{- range .Values.auth.apiKeys }}
  {{- $lines = append $lines (printf "%s:%s:%s" .name .key (join "+" .scopes)) }}
  {{- else }}
  {{- $key := include "flattop.generated" (list . (include "flattop.keysSecret" .) "admin-key") }}
  {{- $lines = list (printf "admin:%s:*" $key) }}
  admin-key: {{ b64enc $key | quote }}
  {{- end }}
  api-keys: {{ join "\n" $lines | b64enc | quote }}
{{- end }}

{{- if not (get .Values.redis .Values.redis.mode).existingSecret }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "flattop.metadata" (list . "-redis") | nindent 2 }}
data:
  {{- if eq .Values.redis.mode "bundled" }}
  password: {{ include "flattop.generated" (list . (include "flattop.redisSecret" .) "password") | b64enc | quote }}
  {{- else }}
  url: {{ b64enc .Values.redis.external.url | quote }}
  {{- end }}
{{- end }}

{{- if .Values.gurobi.licence }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "flattop.metadata" (list . "-gurobi") | nindent 2 }}
data:
  gurobi.lic: {{ b64enc .Values.gurobi.licence | quote }}
{{- end }}
