# One sharded stage of discovery: scan, rank, shortlist or score. discover-kubernetes.sh runs each in its turn.
# The runs volume must be ReadWriteMany, and the number after the slash has to equal `completions`.
apiVersion: batch/v1
kind: Job
metadata:
  name: synonymnet-discover-shards
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  # Each shard has its own tries, so one that fails leaves the others running.
  backoffLimitPerIndex: 3
  podFailurePolicy:
    rules:
      # Pre-emption is not the job's fault, and does not count as a try.
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      # Wrong flags or data stay wrong.
      - action: FailIndex
        onExitCodes:
          operator: In
          values: [2]
  template:
    spec:
      restartPolicy: Never
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        fsGroup: 1000
        # Otherwise every start would walk the whole volume to change its files' group.
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: synonymnet
          image: synonymnet:gpu
          securityContext:
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          args:
            - discover
            - /data/corpus
            - --terms=/data/terms.txt
            - --out=/runs/found
            - --stage=scan
            - --shard=$(SHARD)/4
            - --backend=native
            - --threads=$(THREADS)
          env:
            # Downloaded models and compiled steps outlive the pod.
            - name: SYNONYMNET_CACHE_DIR
              value: /runs/.cache
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
            - name: THREADS
              valueFrom:
                resourceFieldRef:
                  resource: limits.cpu
          resources:
            requests:
              cpu: "2"
              memory: 8Gi
            limits:
              cpu: "2"
              memory: 8Gi
          volumeMounts:
            - name: data
              mountPath: /data
              readOnly: true
            - name: runs
              mountPath: /runs
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: synonymnet-data
        - name: runs
          persistentVolumeClaim:
            claimName: synonymnet-runs
