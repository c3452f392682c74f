#!/usr/bin/env bash
# Makes the pictures in docs/images by driving the real window on the demo's figures.
# It needs Xvfb, xdotool, ImageMagick, ffmpeg and gifsicle, and takes the path of a barymorph that has the viewer.
set -euo pipefail

program=${1:?usage: scripts/make_pictures.sh PATH/TO/barymorph}
images=$(dirname "$0")/../docs/images
frames=48
for tool in Xvfb xdotool import convert ffmpeg gifsicle; do
  command -v "$tool" >/dev/null || { echo "$tool is missing" >&2 && exit 1; }
done

scratch=$(mktemp -d)
probe=$scratch/probe.txt
started=()
trap 'kill "${started[@]}" 2>/dev/null; wait; rm -rf "$scratch"' EXIT

# Waits for a command to succeed, for two minutes at most.
await() {
  local deadline=$((SECONDS + 120))
  until "$@"; do
    ((SECONDS < deadline)) || { echo "waited in vain for: $*" >&2 && exit 1; }
    sleep 0.05
  done
}

# Whether the window has settled, with this value for this fact.
shows() {
  [[ -f $probe ]] && awk -F'\t' -v name="$1" -v value="$2" \
    '$1 == name && $2 == value { found = 1 } $1 == "busy" { busy = 1 } END { exit !found || busy }' "$probe"
}

point_at() {
  xdotool mousemove "$1" "$2"
  await shows pointer "$1 $2"
}

click() {
  local x y
  await grep -q "^$1"$'\t' "$probe"
  read -r x y < <(awk -F'\t' -v name="$1" '$1 == name {
    split($2, box, " "); printf "%.0f %.0f\n", (box[1] + box[3]) / 2, (box[2] + box[4]) / 2; exit }' "$probe")
  point_at "$x" "$y"
  xdotool mousedown 1
  await shows pressed true
  xdotool mouseup 1
  await shows pressed false
}

open_window() {
  rm -f "$probe"
  BARYMORPH_PROBE=$probe XDG_CONFIG_HOME=$scratch XDG_RUNTIME_DIR=$scratch "$program" "$@" &
  started=($! "${started[@]}")
  await shows solved true
}

# The status bar is cut off: its time would be that of software rendering on whatever machine ran this.
crop=(-crop 1280x690+0+0 +repage)

# shoot NAME [OPTION...]: the options are ImageMagick's.
shoot() {
  # The window tells of a frame before it is on the screen, so two more are drawn.
  point_at 600 10
  point_at 620 10
  point_at 640 10
  import -window root png:- | convert - "${crop[@]}" "${@:2}" -strip "$images/$1.png"
}

# The pointer's place at a share of its way round the square. It cuts the sides, and so passes through mixtures.
place_at() {
  awk -F'\t' -v frame="$1" -v frames="$frames" '$1 == "simplex" {
    split($2, box, " "); split("0 1 1 0 0", across, " "); split("0 0 1 1 0", down, " ")
    leg = int(4 * frame / frames) + 1; time = 4 * frame / frames - leg + 1
    share = time * time * (3 - 2 * time); inwards = 1.6 * share * (1 - share)
    x = (1 - inwards) * ((1 - share) * across[leg] + share * across[leg + 1]) + inwards / 2
    y = (1 - inwards) * ((1 - share) * down[leg] + share * down[leg + 1]) + inwards / 2
    printf "%.0f %.0f\n", box[1] + x * (box[3] - box[1]), box[2] + y * (box[4] - box[2])
  }' "$probe"
}

Xvfb -displayfd 3 -nolisten tcp -noreset -screen 0 1280x720x24 3>"$scratch/display" 2>/dev/null &
started+=($!)
await test -s "$scratch/display"
DISPLAY=:$(<"$scratch/display")
export DISPLAY
mkdir -p "$images"

"$program" solve "$images"/../../assets/{mouse,hare}.ply -o "$scratch/toys.bary"
"$program" render "$scratch/toys.bary" --grid 7 --colouring correspondence --width 960 -o "$images/barycenters.png"

open_window "$images"/../../assets/{baker,scholar}.glb
shoot artists-morph -resize 70%
click Match
shoot artists-match -resize 70%
click Morph
click Export…
shoot artists-export -resize 70%
kill "${started[0]}"
started=("${started[@]:1}")

open_window
shoot window

for ((frame = 0; frame < frames; frame++)); do
  read -r x y < <(place_at "$frame")
  point_at "$x" "$y"
  if ((frame == 0)); then
    xdotool mousedown 1
    await shows pressed true
  fi
  import -window root png:- | convert - "${crop[@]}" -resize 75% "$scratch/$(printf %02d "$frame").png"
done

# With one palette, and only what moves dithered anew, each frame stores little.
ffmpeg -loglevel error -y -framerate 12 -i "$scratch/%02d.png" \
  -filter_complex 'split[a][b];[a]palettegen[colours];[b][colours]paletteuse=dither=sierra2_4a:diff_mode=rectangle' \
  "$images/demo.gif"
gifsicle --batch -O3 "$images/demo.gif"
ls -l "$images"
