# Your cluster's partitions. On a site without GPUs, set gpu_partition to null.
cpu_partition: cpu
gpu_partition: gpu
# For a site that wants --gres instead of --gpus, such as gpu:1 or gpu:a100:1.
gpu_gres: null
