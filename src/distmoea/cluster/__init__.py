"""Submission to Slurm and Kubernetes."""
