# A pod from which to read the run directories after a job. Delete it before the next: it holds the claim.
apiVersion: v1
kind: Pod
metadata:
  name: distmoea-reader
spec:
  containers:
    - name: reader
      image: distmoea:0.1
      command: [sleep, infinity]
      workingDir: /mnt/volume
      volumeMounts:
        - name: volume
          mountPath: /mnt/volume
  volumes:
    - name: volume
      persistentVolumeClaim:
        claimName: distmoea-runs
