# All that decides a result is in the name of a file, so Snakemake's other triggers add nothing.
rerun-triggers: [mtime]
rerun-incomplete: true
# The workflow holds its own lock, which a killed run releases without --unlock.
nolock: true
scheduler: greedy
show-failed-logs: true
# On a machine with a GPU, the jobs that may use it take turns.
resources: [local_gpu=1]
