# shellcheck shell=bash
# The set-up that ./run, ./test and .ci/run share. All that it builds or fetches lies outside the checkout.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/barymorph
CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$cache/target}
[[ $CARGO_TARGET_DIR == /* ]] || CARGO_TARGET_DIR=$PWD/$CARGO_TARGET_DIR
export CARGO_TARGET_DIR PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin

# macOS has bash 3.2, so there are no arrays here: with `set -u` it takes an empty one for an error.
missing=

stop() {
  printf '%s\n' "$@" >&2
  exit 1
}

has() {
  command -v "$1" >/dev/null
}

on_linux() {
  [[ $(uname -s) == Linux ]]
}

# The package manager, or nothing where it is not one that we know.
manager=
if on_linux; then
  for candidate in apt-get dnf pacman; do
    if has "$candidate"; then manager=$candidate && break; fi
  done
elif has brew; then
  manager=brew
fi

# want DEBIAN FEDORA ARCH HOMEBREW: a package by its name on each system.
want() {
  case $manager in
    dnf) missing="$missing $2" ;;
    pacman) missing="$missing $3" ;;
    brew) missing="$missing $4" ;;
    *) missing="$missing $1" ;;
  esac
}

# want_command COMMAND DEBIAN FEDORA ARCH HOMEBREW
want_command() {
  has "$1" || want "${@:2}"
}

# want_library FILE DEBIAN FEDORA ARCH
want_library() {
  local known
  known=$(PATH=$PATH:/sbin:/usr/sbin ldconfig -p 2>/dev/null) || return 0
  [[ $known == *"$1 "* ]] || want "${@:2}" -
}

want_compilers() {
  if on_linux; then
    want_command cc gcc gcc gcc -
    want_command c++ g++ gcc-c++ gcc -
  elif [[ $(uname -s) == Darwin ]] && ! xcode-select -p >/dev/null 2>&1; then
    stop "Apple's compilers are missing. Install them with: xcode-select --install"
  fi
}

# want_driver PATTERN: a Vulkan driver whose file is named so, or else Mesa's, which need no graphics card.
want_driver() {
  compgen -G "/usr/share/vulkan/icd.d/$1.json" >/dev/null || compgen -G "/etc/vulkan/icd.d/$1.json" >/dev/null ||
    want mesa-vulkan-drivers mesa-vulkan-drivers vulkan-swrast -
}

# What a window loads when it opens, on Linux.
want_window() {
  want_library libvulkan.so.1 libvulkan1 vulkan-loader vulkan-icd-loader
  want_library libX11-xcb.so.1 libx11-xcb1 libX11-xcb libx11
  want_library libxkbcommon-x11.so.0 libxkbcommon-x11-0 libxkbcommon-x11 libxkbcommon-x11
  want_library libXcursor.so.1 libxcursor1 libXcursor libxcursor
  want_library libXi.so.6 libxi6 libXi libxi
  want_library libXrandr.so.2 libxrandr2 libXrandr libxrandr
  want_driver '*'
}

install_missing() {
  [[ -n $missing ]] || return 0
  local install as_root="env DEBIAN_FRONTEND=noninteractive"
  missing=$(tr ' ' '\n' <<<"${missing# }" | sort -u | paste -sd ' ' -)
  case $manager in
    apt-get) install="apt-get -qq install --no-install-recommends" ;;
    dnf) install="dnf -y install" ;;
    pacman) install="pacman -S --needed --noconfirm" ;;
    brew) install="brew install" ;;
    *) stop "These are missing; install them as your system does. Debian calls them:" "  $missing" ;;
  esac
  if [[ $EUID -ne 0 && $manager != brew ]]; then
    # Without a terminal, sudo must not wait for a password.
    if [[ -t 0 ]]; then as_root="sudo $as_root"; else as_root="sudo -n $as_root"; fi
  fi
  echo "Installing the missing system packages: $missing" >&2
  # shellcheck disable=SC2086 # Each of these is several words.
  if ! { { [[ $manager != apt-get ]] || $as_root apt-get -qq update; } && $as_root $install $missing; } >&2; then
    stop "They could not be installed from here. With an administrator's rights, run:" "  $install $missing"
  fi
  missing=
}

need_rust() {
  local wanted found
  wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$root/Cargo.toml")
  found=$(cargo --version 2>/dev/null | cut -d ' ' -f 2) || true
  [[ -n $found ]] || stop "Rust $wanted or later is missing. Install it with rustup: https://rustup.rs"
  printf '%s\n' "$wanted" "$found" | sort -c -t . -k 1,1n -k 2,2n 2>/dev/null ||
    stop "Rust $wanted or later is needed, and this is $found. Run 'rustup update', or see https://rustup.rs"
}

announce_first_build() {
  [[ -e $CARGO_TARGET_DIR/release/barymorph ]] || echo "The first build compiles Bevy, which takes a while." >&2
}

want_python() {
  python3 -c 'import ensurepip' 2>/dev/null || want python3-venv python3 python python
}

want_checkers() {
  want_python
  want_command node nodejs nodejs nodejs node
  want_command npm npm npm npm node
}

# environment NAME REQUIREMENTS: fills an environment of Python 3.11, which Blender's module needs.
# uv takes the system's Python if it is that one, and otherwise fetches it.
environment() {
  cmp -s "$2" "$cache/$1/requirements.txt" && [[ -x $cache/$1/bin/python ]] && return
  if [[ ! -x $cache/uv/bin/uv ]]; then
    python3 -m venv "$cache/uv"
    "$cache/uv/bin/pip" install --quiet --disable-pip-version-check uv==0.13.15
  fi
  "$cache/uv/bin/uv" venv --quiet --clear --seed --no-project --python 3.11 "$cache/$1"
  "$cache/$1/bin/pip" install --quiet --disable-pip-version-check --no-compile -r "$2"
  cp "$2" "$cache/$1/requirements.txt"
}

# Puts the Python packages of requirements.txt on the PATH.
install_python() {
  environment python "$root/scripts/requirements.txt"
  export PATH=$cache/python/bin:$PATH PYTHONDONTWRITEBYTECODE=1 RUFF_CACHE_DIR=$cache/ruff MYPY_CACHE_DIR=$cache/mypy
}

# Adds Khronos's glTF validator, on node's path.
install_checkers() {
  local validator=2.0.0-dev.3.10
  install_python
  if ! grep -qs "\"$validator\"" "$cache/node/node_modules/gltf-validator/package.json"; then
    npm install --silent --no-audit --no-fund --prefix "$cache/node" "gltf-validator@$validator"
  fi
  export NODE_PATH=$cache/node/node_modules
}

# build_packages FOLDER: the wheel and Blender's zip.
build_packages() {
  rm -rf "$cache/wheel"
  maturin build --release --manifest-path "$root/python/Cargo.toml" --out "$cache/wheel"
  mkdir -p "$1"
  cp "$cache"/wheel/*.whl "$1"
  python "$root/blender/pack.py" "$cache"/wheel/*.whl "$1"
}

# What Blender's module loads, on Linux.
want_blender() {
  want_library libGL.so.1 libgl1 libglvnd-glx libglvnd
  want_library libSM.so.6 libsm6 libSM libsm
  want_library libXfixes.so.3 libxfixes3 libXfixes libxfixes
  want_library libXi.so.6 libxi6 libXi libxi
  want_library libXrender.so.1 libxrender1 libXrender libxrender
  want_library libXxf86vm.so.1 libxxf86vm1 libXxf86vm libxxf86vm
  want_library libxkbcommon.so.0 libxkbcommon0 libxkbcommon libxkbcommon
}
