# Holds the run directories. Only head pods mount it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: distmoea-runs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
