#!/bin/bash
#SBATCH --job-name=dm-truss
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=2
#SBATCH --mem=4096M
#SBATCH --time=00:30:00
#SBATCH --partition=compute
#SBATCH --output=/shared/distmoea/runs/truss/slurm.log
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --no-kill

# The wall-time signal must not end the job before Python is there to catch it.
trap '' USR1
set -e
cd /shared/distmoea
exec /shared/venv/bin/python -P -m distmoea.cluster.job --out=/shared/distmoea/runs/truss --retries=3 --cpus-each=1.0 -- /shared/distmoea/deploy/truss/study.toml
