# One training run on a GPU. A pod that is replaced goes on from the last checkpoint.
apiVersion: batch/v1
kind: Job
metadata:
  name: synonymnet-train
spec:
  backoffLimit: 6
  podFailurePolicy:
    rules:
      # Pre-emption is not the job's fault, and does not count as a try.
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      # Wrong flags or data stay wrong.
      - action: FailJob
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
            - train
            - --dataset=/data/wiki
            - --model_path=/runs
            - --run_name=wiki
            - --backend=cuda
            - --threads=$(THREADS)
            - --resume
          env:
            # Downloaded models and compiled steps outlive the pod.
            - name: SYNONYMNET_CACHE_DIR
              value: /runs/.cache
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
              nvidia.com/gpu: 1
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
