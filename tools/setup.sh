# The set-up steps of ./run, which sources this file. Each is redone only when its inputs change.

say() { echo "holocell: $*" >&2; }
fail() {
  say "$*"
  exit 1
}

# set_up GROUP...: make ready the apt groups in tools/apt-packages.txt, the venv and the catkin build.
set_up() {
  mkdir -p "$BUILD/stamps"
  set_up_apt "$1"
  when_stale venv "$(<"$ROOT/requirements.txt")" make_venv &
  local venv=$! # It needs only the first group.
  set_up_apt "${@:2}"
  wait $venv
  when_stale kernels "$(<"$ROOT/requirements.txt")" warm_up &
  when_stale catkin "$(cd "$ROOT" && echo scripts/* && tail -vn+1 CMakeLists.txt package.xml {msg,srv,action}/*)" build_catkin
  wait $!
}

set_up_apt() {
  local group
  for group; do
    when_stale "apt-$group" "$(<"$ROOT/tools/apt-packages.txt")" install_apt "$group"
  done
}

# set_up_node: make ready the packages in web/package-lock.json.
set_up_node() {
  # Debian's npm conflicts with a Node from elsewhere, so one that works is left alone.
  if ! command -v node >/dev/null || ! command -v npm >/dev/null; then
    rm -f "$BUILD/stamps/apt-node"
    when_stale apt-node "" install_apt node
  fi
  [[ -d $ROOT/web/node_modules ]] || rm -f "$BUILD/stamps/npm"
  when_stale npm "$(cat "$ROOT"/web/package{,-lock}.json)" install_npm
}

# set_up_page: build the operator's page into web/dist.
set_up_page() {
  set_up_node
  [[ -f $ROOT/web/dist/index.html ]] || rm -f "$BUILD/stamps/page"
  when_stale page "$(page_inputs)" build_page
}

page_inputs() {
  cd "$ROOT/web"
  find src static tools package-lock.json tsconfig.json -type f -not -path 'src/generated/*' -print0 |
    sort -z | xargs -0 sha256sum
}

# offer_page: the same for a cell that is about to start, which works without its page.
offer_page() {
  # In a condition, bash would ignore `set -e` in every step, so this runs as a job.
  set_up_page &
  wait $! || say "going on without a new operator's page"
}

# when_stale NAME INPUTS STEP...: run STEP unless it last succeeded here on the same INPUTS.
when_stale() {
  local stamp=$BUILD/stamps/$1 inputs="$ROOT $2"
  [[ -f $stamp && $(<"$stamp") == "$inputs" ]] && return
  (
    flock 9
    [[ -f $stamp && $(<"$stamp") == "$inputs" ]] && exit
    rm -f "$stamp"
    "${@:3}" >&2 </dev/null
    printf '%s' "$inputs" >"$stamp"
  ) 9>"$stamp.lock"
}

install_apt() {
  command -v apt-get >/dev/null || fail "./run needs Debian 12. Elsewhere, see docs/install.md."
  local package missing=() as_root=(env DEBIAN_FRONTEND=noninteractive)
  for package in $(sed -n "s/^$1: //p" "$ROOT/tools/apt-packages.txt"); do
    [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  say "installing from apt: ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
  "${as_root[@]}" apt-get update -qq || say "could not refresh the package lists; trying those at hand"
  "${as_root[@]}" apt-get -o DPkg::Lock::Timeout=300 install -y -qq --no-install-recommends "${missing[@]}" ||
    fail "apt could not install those packages; its reason is above."
}

make_venv() {
  say "installing the Python packages in requirements.txt"
  # A venv does not survive a move of the checkout.
  grep -qsF "$VENV" "$VENV/bin/pip" || /usr/bin/python3 -m venv --clear --system-site-packages "$VENV"
  "$VENV/bin/python" -m pip install --quiet --disable-pip-version-check -r "$ROOT/requirements.txt" ||
    fail "pip could not install those packages; its reason is above."
  echo "$ROOT/src" >"$("$VENV/bin/python" -c 'import site; print(site.getsitepackages()[0])')/holocell.pth"
}

install_npm() {
  say "installing the Node packages in web/package-lock.json"
  (cd "$ROOT/web" && npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error) ||
    fail "npm could not install those packages; its reason is above."
}

build_page() {
  say "building the operator's page"
  node "$ROOT/web/tools/build.mjs" || fail "the page could not be built; the reason is above."
}

build_catkin() {
  say "building the catkin package"
  rm -rf "$BUILD/ws"
  mkdir -p "$BUILD/ws/src"
  ln -s "$ROOT" "$BUILD/ws/src/holocell"
  if ! PATH=/usr/bin:/bin catkin_make -C "$BUILD/ws" -DPYTHON_EXECUTABLE="$VENV/bin/python" \
    -DCATKIN_ENABLE_TESTING=OFF >"$BUILD/catkin.log" 2>&1; then
    tail -n 30 "$BUILD/catkin.log"
    fail "catkin_make failed; the whole log is $BUILD/catkin.log"
  fi
  "$VENV/bin/python" -m compileall -q "$DEVEL/lib/python3"
}

warm_up() {
  say "compiling the hot loops"
  # Where Python is told to keep no bytecode, each node would compile the package at every start.
  "$VENV/bin/python" -m compileall -q "$ROOT/src"
  "$VENV/bin/python" -P "$ROOT/tools/warm_up.py" || say "that failed, so each will be compiled when it is first needed"
}
