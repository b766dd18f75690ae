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
part_unit() { pytest -q --numprocesses=auto --maxprocesses=4 --dist=loadfile test/unit; }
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

run_part() {
  local began=$SECONDS status=0
  echo "holocell: testing $1" >&2
  "part_$1" || status=1
  echo "holocell: $1 took $((SECONDS - began)) s" >&2
  return $status
}

all=(unit bridge ros browser demo)
failed=()
for part; do
  if ! declare -F "part_$part" >/dev/null; then
    echo "holocell: no test part '$part'. There are: lint ${all[*]} machines" >&2
    exit 1
  fi
done
for part in "${@:-${all[@]}}"; do
  # Lint has no clock to keep, so in a whole run it takes the core that the bridge's tests leave idle.
  if (($# == 0)) && [[ $part == bridge ]]; then
    run_part lint >.build/lint.log 2>&1 &
    run_part bridge || failed+=(bridge)
    wait $! || failed+=(lint)
    cat .build/lint.log
  else
    run_part "$part" || failed+=("$part")
  fi
done
if ((${#failed[@]})); then
  echo "holocell: FAILED: ${failed[*]}" >&2
  exit 1
fi
echo "holocell: all passed in $SECONDS s" >&2
