# One training run on four GPUs, a pod for each. The runs volume must be ReadWriteMany, and WORLD_SIZE has to equal `completions`.
# When one pod fails, the others stop, and their replacements go on from the last checkpoint.
apiVersion: v1
kind: Service
metadata:
  name: synonymnet-workers
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    batch.kubernetes.io/job-name: synonymnet-distributed
---
# TensorFlow's server has no authentication, so only the job's own pods may reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: synonymnet-workers
spec:
  podSelector:
    matchLabels:
      batch.kubernetes.io/job-name: synonymnet-distributed
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              batch.kubernetes.io/job-name: synonymnet-distributed
---
apiVersion: batch/v1
kind: Job
metadata:
  name: synonymnet-distributed
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  # One failure counts once for each pod.
  backoffLimit: 24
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
      subdomain: synonymnet-workers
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
            - --distributed
          env:
            # Downloaded models and compiled steps outlive the pod.
            - name: SYNONYMNET_CACHE_DIR
              value: /runs/.cache
            - name: WORLD_SIZE
              value: "4"
            - name: MASTER_ADDR
              value: synonymnet-distributed-0.synonymnet-workers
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
            # NCCL needs more shared memory than a container's 64 MB.
            - name: shm
              mountPath: /dev/shm
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: synonymnet-data
        - name: runs
          persistentVolumeClaim:
            claimName: synonymnet-runs
        - name: shm
          emptyDir:
            medium: Memory
            sizeLimit: 1Gi
