#!/usr/bin/env bash
# Runs a command beside a real one-node SLURM: one_node.sh COMMAND...
# Needs root and Debian's slurmctld, slurmd, slurm-client, munge and iproute2. The daemons would
# listen on every interface, so all of it lives in a namespace that has only loopback.
set -euo pipefail

if [ -z "${ONE_NODE_STATE:-}" ]; then
    for program in slurmctld slurmd sbatch munged ip unshare; do
        command -v "$program" >/dev/null || {
            echo "$program is missing: apt-get install slurmctld slurmd slurm-client munge iproute2" >&2
            exit 1
        }
    done
    ONE_NODE_STATE=$(mktemp -d) exec unshare --net --mount --uts "$0" "$@"
fi

state=$ONE_NODE_STATE
daemons=()
stop() {
    status=$?
    scancel --user root 2>/dev/null || true
    [ ${#daemons[@]} -eq 0 ] || kill "${daemons[@]}" 2>/dev/null || true
    wait
    [ $status -eq 0 ] || tail -n 20 "$state"/*.log
    rm -rf "$state"
}
trap stop EXIT

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, the resolver returns no address
chmod 755 "$state"
mkdir "$state"/{etc,controller,node}
mknod "$state/gpu0" c 1 3
cat >"$state/etc/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
JobCompType=jobcomp/filetxt
JobCompLoc=$state/jobs.txt
GresTypes=gpu
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000 Gres=gpu:1
PartitionName=cpu Nodes=localhost Default=YES
PartitionName=gpu Nodes=localhost
PartitionName=hidden Nodes=localhost Hidden=YES
CONF
echo "Name=gpu File=$state/gpu0" >"$state/etc/gres.conf"
# Snakemake's job steps drop SLURM_CONF, so the configuration must be in its usual place.
mount --bind "$state/etc" /etc/slurm

mungekey --create --keyfile "$state/munge.key"
munged --foreground --force --socket "$state/munge.socket" --key-file "$state/munge.key" \
    --pid-file "$state/munged.pid" --seed-file "$state/munged.seed" >"$state/munged.log" 2>&1 &
daemons+=($!)
for _ in $(seq 50); do [ -S "$state/munge.socket" ] || sleep 0.1; done
slurmctld -D >"$state/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D >"$state/slurmd.log" 2>&1 &
daemons+=($!)
for _ in $(seq 60); do
    [ "$(sinfo --noheader --partition cpu --format %t 2>/dev/null)" = idle ] && break
    sleep 0.5
done

"$@"
