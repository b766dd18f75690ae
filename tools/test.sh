#!/usr/bin/env bash
# Every check, as `./run test [PART...]` runs it. A failing part does not hide the later ones.
set -uo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Tests bring their own masters, whatever cell the user's shell points at.
unset ROS_MASTER_URI ROS_HOSTNAME ROS_NAMESPACE
unset PYTHONDONTWRITEBYTECODE # Hundreds of processes start.
export ROS_IP=127.0.0.1 ROS_HOME=$PWD/.build/ros
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

# catkin's stub of the package would hide the source from import-linter.
part_lint() { ruff check && ruff format --check && mypy && PYTHONPATH=src lint-imports && (cd web && npm run --silent check); }
part_unit() { pytest -q --numprocesses="$unit_workers" --maxprocesses=4 --dist=loadfile test/unit; }
part_bridge() { pytest -q test/bridge && pytest -q test/client; }
part_ros() {
  local file status=0
  for file in test/ros/*.test; do rostest "$file" || status=1; done
  return $status
}
part_browser() { pytest -q test/browser; }
part_demo() { pytest -q test/demo; }
part_machines() {
  # Nothing that the tests make or start outlives these namespaces.
  local apart=(unshare --map-root-user --net --mount --pid --fork --kill-child --mount-proc) refusal
  if refusal=$("${apart[@]}" ip link add switch type bridge 2>&1); then
    HOLOCELL_NAMESPACES=made "${apart[@]}" pytest -q test/machines
  else
    HOLOCELL_NAMESPACES=$refusal pytest -q test/machines
  fi
}

run_parts() {
  local part began
  for part; do
    began=$SECONDS
    echo "holocell: testing $part" >&2
    "part_$part" || echo "$part" >>"$failed"
    echo "holocell: $part took $((SECONDS - began)) s" >&2
  done
}

for part; do
  if ! declare -F "part_$part" >/dev/null; then
    echo "holocell: no test part '$part'. There are: lint unit bridge ros browser demo machines" >&2
    exit 1
  fi
done
failed=$(mktemp)
trap 'rm -f "$failed"' EXIT
if (($#)); then
  unit_workers=auto run_parts "$@"
else
  # One cell runs at a time, as a starved gate stops the arm. The parts that move none take the core left idle.
  # A job started with & would ignore Ctrl-C; the sides of a pipe do not.
  half=$(($(env -u OMP_NUM_THREADS nproc) / 2))
  unit_workers=$half run_parts lint unit bridge &>.build/test-beside.log | run_parts demo ros browser
  cat .build/test-beside.log
fi
if [[ -s $failed ]]; then
  echo "holocell: FAILED: $(xargs <"$failed")" >&2
  exit 1
fi
echo "holocell: all passed in $SECONDS s" >&2
