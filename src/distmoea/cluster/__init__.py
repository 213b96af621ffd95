"""Submission to Slurm and Kubernetes."""

from distmoea.cluster.record import job_status

__all__ = ["job_status"]
