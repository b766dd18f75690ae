#!/usr/bin/env bash
# Installs the last commit in each way that docs/install.md describes, outside the checkout, and uses it.
# usage: tools/check_installs.sh SCRATCH_FOLDER [wheel] [git] [catkin] [debian]
# `catkin` needs the apt packages that ./run installs; `debian` needs root and debootstrap.
set -euo pipefail
ROOT=$(readlink -f "$(dirname "${BASH_SOURCE[0]}")/..")
DATA=$(readlink -f "${HOLOCELL_DATA:-$ROOT/../shared/data}")
mkdir -p "${1:?give a scratch folder}"
SCRATCH=$(readlink -f "$1")
cd "$SCRATCH"
unset PYTHONPATH ROS_PACKAGE_PATH CMAKE_PREFIX_PATH ROS_MASTER_URI

clone() { rm -rf "$1" && git clone --quiet "$ROOT" "$1"; }

# use_without_ros REQUIREMENT: install into a venv that cannot see the system's packages.
use_without_ros() {
  /usr/bin/python3 -m venv --clear plain
  plain/bin/pip install --quiet "$1"
  plain/bin/python -c 'import importlib.util as u; assert not u.find_spec("rospy")'
  rm -rf out
  local scan=$DATA/real-arm/scan_0
  list_of() { sed -n "s/^$1: \[\(.*\)\]/\1/p" "$scan.yaml" | tr -d ' '; }
  plain/bin/holocell map "$scan" --urdf "$(find "$DATA/real-arm" -name 'med7.*' | head -n 1)" \
    --joints="$(list_of joints)" --seed="$(list_of rough_seed)" --out out/real
  plain/bin/holocell simulate --out out/walk --json >out.json
  for command in map plan; do
    PATH=$SCRATCH/plain/bin:$PATH bash -c "$(python3 -c "import json; print(json.load(open('out.json'))['commands']['$command'])")"
  done
  plain/bin/holocell doctor --cell out/real --port 0
}

check_wheel() {
  clone source
  rm -rf wheels
  /usr/bin/python3 -m venv --clear builder
  builder/bin/pip wheel --quiet --no-deps --wheel-dir wheels ./source
  rm -rf source
  use_without_ros wheels/holocell-*.whl
}

check_git() { use_without_ros "git+file://$ROOT"; }

check_catkin() (
  rm -rf ws
  clone ws/src/holocell
  cd ws
  /usr/bin/python3 -m venv --system-site-packages venv
  venv/bin/pip install --quiet -r src/holocell/requirements.txt
  PATH=/usr/bin:/bin catkin_make -DPYTHON_EXECUTABLE="$PWD/venv/bin/python" install >catkin.log
  rm -rf src build devel
  set +u
  # shellcheck source=/dev/null
  source install/setup.bash
  port=$(python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
  export ROS_IP=127.0.0.1 ROS_MASTER_URI=http://127.0.0.1:$port ROS_HOME=$PWD/ros PATH=$PWD/venv/bin:/usr/bin:/bin
  roslaunch --port "$port" holocell cell.launch cell:=cell port:=0 >launch.log 2>&1 &
  trap 'kill $!; wait' EXIT
  until rosparam get /cell/tf_prefix >/dev/null 2>&1; do kill -0 $! && sleep 1; done
  for topic in joint_states gate/state workflow/state; do timeout 120 rostopic echo -n 1 "/cell/$topic" >/dev/null; done
  python -m holocell doctor --port 0
  ! grep -E 'Traceback|process has died' launch.log
)

check_debian() {
  [[ -d debian ]] || debootstrap --variant=minbase bookworm debian >debootstrap.log
  clone debian/root/holocell
  # A network with its own certificate authority needs it inside too.
  cp /etc/ssl/certs/ca-certificates.crt debian/root/authorities.crt
  cp /etc/hosts /etc/resolv.conf debian/etc/
  mkdir -p debian/root/shared/data
  DATA=$DATA unshare --mount bash -ec '
    mount --bind -o ro "$DATA" debian/root/shared/data
    mount -t proc proc debian/proc && mount --rbind /dev debian/dev && mount --rbind /sys debian/sys
    chroot debian env -i HOME=/root PATH=/usr/sbin:/usr/bin:/sbin:/bin LANG=C.UTF-8 \
      PIP_CERT=/root/authorities.crt NODE_EXTRA_CA_CERTS=/root/authorities.crt \
      bash -ec "cd /root/holocell; ./run demo; ./run test"'
}

shift
(($#)) || set -- wheel git catkin debian
for way; do
  echo "holocell: installing by $way" >&2
  "check_$way"
done
echo "holocell: each way works" >&2
