{{- if eq .Values.redis.mode "bundled" }}
{{- $redis := .Values.redis.bundled -}}
apiVersion: v1
kind: Service
metadata:
  {{- include "flattop.metadata" (list . "-redis") | nindent 2 }}
spec:
  selector:
    {{- include "flattop.redisSelector" . | nindent 4 }}
  ports:
    - {name: redis, port: 6379, targetPort: redis}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "flattop.metadata" (list . "-redis") | nindent 2 }}
spec:
  serviceName: {{ include "flattop.name" . }}-redis
  replicas: 1
  selector:
    matchLabels:
      {{- include "flattop.redisSelector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "flattop.redisSelector" . | nindent 8 }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      {{- $placement := merge (pick $redis "nodeSelector" "tolerations") (pick .Values "imagePullSecrets" "priorityClassName") }}
      {{- range $field, $value := $placement }}
      {{- with $value }}
      {{- dict $field . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      securityContext:
        {{- toYaml $redis.podSecurityContext | nindent 8 }}
      containers:
        - name: redis
          image: {{ quote $redis.image }}
          command: [redis-server]
          {{- /* When full it refuses writes: an eviction would silently lose a consultation or a stored reply. */}}
          args: [
            --requirepass, $(REDISCLI_AUTH),
            --dir, /data, --appendonly, "yes", --save, "",
            --maxmemory, {{ int $redis.maxMemoryMb }}mb, --maxmemory-policy, noeviction]
          env:
            - name: REDISCLI_AUTH
              valueFrom:
                secretKeyRef: {name: {{ include "flattop.redisSecret" . | quote }}, key: password}
          ports:
            - {name: redis, containerPort: 6379}
          readinessProbe:
            exec:
              command: [sh, -c, redis-cli ping | grep -q PONG]
            periodSeconds: 2
            timeoutSeconds: 3
          livenessProbe:
            tcpSocket: {port: redis}
            periodSeconds: 10
            failureThreshold: 6
          resources:
            {{- toYaml $redis.resources | nindent 12 }}
          securityContext:
            {{- toYaml .Values.securityContext | nindent 12 }}
          volumeMounts:
            - {name: data, mountPath: /data}
  {{- if not $redis.persistence.enabled }}
      volumes:
        - {name: data, emptyDir: {}}
  {{- else }}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $redis.persistence.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ quote $redis.persistence.size }}}
  {{- end }}
{{- end }}
