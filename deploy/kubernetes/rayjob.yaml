apiVersion: v1
kind: ConfigMap
metadata:
  name: dm-truss-71c0450f-0
  labels:
    distmoea/run: dm-truss-71c0450f
binaryData:
  part-000: H4sIAAAAAAAC/+2Wz2/aMBTHOfuveEoPox2EBGipkHrYpmmnVTvshlBlEkPcxnHmH4yo6j+1P2F/2Z4dSimdtE6qeqk/BxI/Pz8/m/e1U0jBBoo2VwspjTaK1leZrJZ8FTdUlJ0XIUHOxmP/RA6fyGjvHe3paHI26UDSeQWsNlTh9J23ye0d6QTeLkteMj0wymo9EDJnZVw3Lz3Hv/Q/GSUH+k8nSRr0/xpEUfT9p4QFVRqWSgrQtq6lMhpOQQCtqTKQUaUaSJMEbi6BGqBwLXllwBTY4BrG6OnHyooBrXJI7w2mYCDxR8U4DyHeJqgpgAs3CRRNLQ0hJGdL8DXY3RxPCSClrFY90IXzumj9uuMebGZRzmpTRPPj3taaPrL6wUfwmWaFW9Q7XJVUGesBr+CyB3LNFHBcHVWMeqMQv3/FfhTefkxrpnG+7jBhIzjxWcBgL37bcOYrFyGa9+C8dW1Tferr7VvnNjvFjFUV3EYldzNGU+j6eU4OQsP7bdCTJ3EwNP4dSQ+iNmmMIeime7+C4+cf6vv618bmTWzkS937z9R/OkoP9T8chvv/dTiCD6AFLUvw//5O01hn2ELtAONOwKCzguW2RCnDp4JWK+bFXVKN5wAeIIYusJDASDxAuIFGWhzCDYsJma2p4r57TnbljSK7RXn9xCdWcoylXPBV0bbadilX2MTKZHDnNe2USh5k8L8RtgG8OPfH7o0cxYmf6+9gAFyMXFyzzPC1X40XMA6MBK8i0spv1yQz/JJ2n9R4VqLzrvfWabXNs83r6zeKzmxNS0sNm5O6MYWsfJztjTz1AnUhla3mZOvKMTx6nSYJ0YzlLiR66NIqMScVDnW9Q5LVtn0RTEg8yDHu+Av/GBHDBXOtUSIicgTurOcuqLNlUtTWMGenWSZtZXw+Tb9W0m2A69B4kNVonrk8sTRwR2mOt0WZ2ZJvorlzWVCTFd6n3/8h9YUrAOwhsxu7YKpixu0jF3TlM8m5NkIyOk3iNCJrWVrxyN7H5eM23K/t/GFt4UsuEAgEAoFAIBAIBAKBQCAQCAQCgUAgEOh0/gAAn6j7ACgAAA==
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: dm-truss-71c0450f
  labels:
    distmoea/run: dm-truss-71c0450f
spec:
  entrypoint: bash -c 'unset HOME; HOME=~ exec "$@"' driver python -m distmoea run /mnt/study/files/truss/study.toml --out=/mnt/volume/runs/truss --address=auto
  backoffLimit: 3
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: 2.61.0
    authOptions:
      mode: token
    enableInTreeAutoscaling: true
    autoscalerOptions:
      env:
      - name: RAY_USAGE_STATS_ENABLED
        value: '0'
      - name: RAY_USAGE_STATS_REPORT_URL
        value: 'off'
      - name: RAY_ENABLE_UV_RUN_RUNTIME_ENV
        value: '0'
    headGroupSpec:
      rayStartParams:
        num-cpus: '0'
        object-store-memory: '1073741824'
      template:
        spec:
          containers:
          - name: ray-head
            image: distmoea:0.1
            env:
            - name: RAY_USAGE_STATS_ENABLED
              value: '0'
            - name: RAY_USAGE_STATS_REPORT_URL
              value: 'off'
            - name: RAY_ENABLE_UV_RUN_RUNTIME_ENV
              value: '0'
            - name: HOME
              value: /mnt/study/home
            resources:
              requests:
                cpu: '1'
                memory: 4096Mi
              limits:
                cpu: '1'
                memory: 4096Mi
            volumeMounts:
            - name: study
              mountPath: /mnt/study
            - name: volume
              mountPath: /mnt/volume
          initContainers:
          - name: unpack-study
            image: distmoea:0.1
            env:
            - name: RAY_USAGE_STATS_ENABLED
              value: '0'
            - name: RAY_USAGE_STATS_REPORT_URL
              value: 'off'
            - name: RAY_ENABLE_UV_RUN_RUNTIME_ENV
              value: '0'
            resources:
              requests:
                cpu: '1'
                memory: 1024Mi
              limits:
                cpu: '1'
                memory: 1024Mi
            command:
            - sh
            - -c
            - cat /mnt/parts/part-* | tar -xzof - -m -C /mnt/study
            volumeMounts:
            - name: study
              mountPath: /mnt/study
            - name: parts
              mountPath: /mnt/parts
          volumes:
          - name: volume
            persistentVolumeClaim:
              claimName: distmoea-runs
          - name: study
            emptyDir: {}
          - name: parts
            projected:
              sources:
              - configMap:
                  name: dm-truss-71c0450f-0
          securityContext:
            fsGroup: 1000
            fsGroupChangePolicy: OnRootMismatch
    workerGroupSpecs:
    - groupName: workers
      replicas: 1
      minReplicas: 1
      maxReplicas: 8
      rayStartParams:
        object-store-memory: '268435456'
      template:
        spec:
          containers:
          - name: ray-worker
            image: distmoea:0.1
            env:
            - name: RAY_USAGE_STATS_ENABLED
              value: '0'
            - name: RAY_USAGE_STATS_REPORT_URL
              value: 'off'
            - name: RAY_ENABLE_UV_RUN_RUNTIME_ENV
              value: '0'
            resources:
              requests:
                cpu: '2'
                memory: 3072Mi
              limits:
                cpu: '2'
                memory: 3072Mi
  submitterPodTemplate:
    spec:
      containers:
      - name: submitter
        image: distmoea:0.1
        env:
        - name: RAY_USAGE_STATS_ENABLED
          value: '0'
        - name: RAY_USAGE_STATS_REPORT_URL
          value: 'off'
        - name: RAY_ENABLE_UV_RUN_RUNTIME_ENV
          value: '0'
        resources:
          requests:
            cpu: '1'
            memory: 1024Mi
          limits:
            cpu: '1'
            memory: 1024Mi
      restartPolicy: Never
