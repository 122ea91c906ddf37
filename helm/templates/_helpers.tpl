{{/* Short enough for the Redis StatefulSet, whose name may have 52 characters. */}}
{{- define "flattop.name" -}}
{{- $name := ternary .Release.Name (printf "%s-flattop" .Release.Name) (contains "flattop" .Release.Name) -}}
{{- .Values.fullnameOverride | default $name | replace "." "-" | trunc 46 | trimSuffix "-" -}}
{{- end -}}

{{- define "flattop.release" -}}
app.kubernetes.io/name: flattop
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "flattop.selector" -}}
{{ include "flattop.release" . }}
app.kubernetes.io/component: api
{{- end -}}

{{- define "flattop.redisSelector" -}}
{{ include "flattop.release" . }}
app.kubernetes.io/component: redis
{{- end -}}

{{/* The fields of `metadata`, given (list $ suffix). A suffix of "-redis" marks the bundled Redis's resources. */}}
{{- define "flattop.metadata" -}}
{{- $ := first . -}}
name: {{ include "flattop.name" $ }}{{ last . }}
namespace: {{ $.Release.Namespace | quote }}
labels:
  {{- include (ternary "flattop.redisSelector" "flattop.selector" (eq (last .) "-redis")) $ | nindent 2 }}
  app.kubernetes.io/version: {{ $.Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ $.Release.Service }}
  helm.sh/chart: {{ printf "%s-%s" $.Chart.Name $.Chart.Version | replace "+" "_" }}
{{- end -}}

{{- define "flattop.image" -}}
{{- if .Values.image.digest -}}
{{ .Values.image.repository }}@{{ .Values.image.digest }}
{{- else -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end -}}
{{- end -}}

{{/* The Secrets' names. The first and the last are empty where there is none. */}}
{{- define "flattop.keysSecret" -}}
{{- if not .Values.auth.allowAnonymous -}}
{{- .Values.auth.existingSecret | default (printf "%s-api-keys" (include "flattop.name" .)) -}}
{{- end -}}
{{- end -}}

{{- define "flattop.redisSecret" -}}
{{- (get .Values.redis .Values.redis.mode).existingSecret | default (printf "%s-redis" (include "flattop.name" .)) -}}
{{- end -}}

{{- define "flattop.gurobiSecret" -}}
{{- if .Values.gurobi.licence -}}
{{ include "flattop.name" . }}-gurobi
{{- else -}}
{{ .Values.gurobi.existingSecret }}
{{- end -}}
{{- end -}}

{{/* A random value that upgrades keep, given (list $ secret field). */}}
{{- define "flattop.generated" -}}
{{- $held := lookup "v1" "Secret" (first .).Release.Namespace (index . 1) | dig "data" (last .) "" -}}
{{- $held | b64dec | default (randAlphaNum 40) -}}
{{- end -}}
