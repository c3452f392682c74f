# shellcheck shell=bash
# The set-up that ./run, ./test and .ci/run share. All that it builds or fetches lies outside the checkout.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/barymorph
CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$cache/target}
[[ $CARGO_TARGET_DIR == /* ]] || CARGO_TARGET_DIR=$PWD/$CARGO_TARGET_DIR
export CARGO_TARGET_DIR PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin

# Debian's packages that are still missing.
missing=()

stop() {
  printf '%s\n' "$@" >&2
  exit 1
}

# want_command COMMAND PACKAGE
want_command() {
  command -v "$1" >/dev/null || missing+=("$2")
}

want_compilers() {
  want_command cc gcc
  want_command c++ g++
}

# Libraries are known by Debian's names only. Other systems' desktops have them already.
want_libraries() {
  command -v dpkg-query >/dev/null || return 0
  local package
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status} ' "$package" 2>/dev/null) =~ (^| )installed ]] || missing+=("$package")
  done
}

# What a window loads when it opens. Any Vulkan driver will do.
want_window() {
  want_libraries libvulkan1 libx11-xcb1 libxkbcommon-x11-0 libxcursor1 libxi6 libxrandr2
  compgen -G '/usr/share/vulkan/icd.d/*.json' >/dev/null || want_libraries mesa-vulkan-drivers
}

install_missing() {
  [[ ${#missing[@]} -gt 0 ]] || return 0
  mapfile -t missing < <(printf '%s\n' "${missing[@]}" | sort -u)
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  if [[ $EUID -ne 0 ]]; then
    # Without a terminal, sudo must not wait for a password.
    if [[ -t 0 ]]; then as_root=(sudo "${as_root[@]}"); else as_root=(sudo -n "${as_root[@]}"); fi
  fi
  echo "Installing the missing system packages: ${missing[*]}" >&2
  if ! { "${as_root[@]}" apt-get -qq update && "${as_root[@]}" apt-get -qq install --no-install-recommends "${missing[@]}"; } >&2; then
    stop "They could not be installed from here. As root, on Debian or Ubuntu, run:" "  apt-get install ${missing[*]}"
  fi
  missing=()
}

need_rust() {
  local wanted found
  wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$root/Cargo.toml")
  found=$(cargo --version 2>/dev/null | cut -d ' ' -f 2) || true
  [[ -n $found ]] || stop "Rust $wanted or later is missing. Install it with rustup: https://rustup.rs"
  printf '%s\n' "$wanted" "$found" | sort -CV ||
    stop "Rust $wanted or later is needed, and this is $found. Run 'rustup update', or see https://rustup.rs"
  [[ -e $CARGO_TARGET_DIR/release/barymorph ]] || echo "The first build compiles Bevy, which takes a while." >&2
}

want_checkers() {
  want_command python3 python3
  python3 -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
  want_command node nodejs
  want_command npm npm
}

# Puts the Python packages of requirements.txt on the PATH, and Khronos's glTF validator on node's.
install_checkers() {
  local validator=2.0.0-dev.3.10
  if ! cmp -s "$root/scripts/requirements.txt" "$cache/python/requirements.txt" || [[ ! -x $cache/python/bin/python ]]; then
    python3 -m venv "$cache/python"
    "$cache/python/bin/pip" install --quiet --disable-pip-version-check -r "$root/scripts/requirements.txt"
    cp "$root/scripts/requirements.txt" "$cache/python"
  fi
  if ! grep -qs "\"$validator\"" "$cache/node/node_modules/gltf-validator/package.json"; then
    npm install --silent --no-audit --no-fund --prefix "$cache/node" "gltf-validator@$validator"
  fi
  export PATH=$cache/python/bin:$PATH NODE_PATH=$cache/node/node_modules PYTHONDONTWRITEBYTECODE=1
  export RUFF_CACHE_DIR=$cache/ruff MYPY_CACHE_DIR=$cache/mypy
}
