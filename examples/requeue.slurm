#!/bin/bash
# sbatch examples/requeue.slurm SETTINGS.toml RESULT.h5
# Runs a sweep to its end across wall-time limits and pre-emptions. Adapt the resources to your cluster.
#SBATCH --job-name=pimc-gpu
#SBATCH --ntasks=4
#SBATCH --gpus-per-task=1
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append
settings=$1 result=$2
# Without a plugin, MPI does not connect the tasks. `srun --mpi=list` shows the cluster's: pmix for Open MPI, pmi2 for MPICH.
plugin=${SLURM_MPI_TYPE:-pmix}

# A minute before the limit, Slurm sends SIGUSR1 to the ranks, which save and exit with status 138.
if [ -e "$result" ]; then
  srun --mpi="$plugin" pimc-gpu resume "$result"
else
  srun --mpi="$plugin" pimc-gpu sweep --config "$settings" --output "$result"
fi
status=$?
if [ "$status" -eq 138 ]; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
