# Sourced by the other scripts: what they need from Debian, and the kernel's own environment in .venv.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
venv=$root/.venv

# Install whichever of these Debian packages are missing.
need_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so make sure that you have the like of: $*" >&2
    return
  fi
  local name missing=() as_root=()
  for name in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$name" 2>/dev/null) == *"ok installed"* ]] || missing+=("$name")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Install the kernel, with the extra named in $1 if any, unless that was done for this pyproject.toml.
need_kernel() {
  # OpenCASCADE and VTK link to these libraries even when they draw nothing.
  need_packages python3 python3-venv ca-certificates libgl1 libx11-6 libxrender1 libexpat1
  local stamp=$venv/installed-${1:-kernel}
  cmp -s "$root/pyproject.toml" "$stamp" && return
  echo "Installing the kernel in $venv. This takes a few minutes the first time." >&2
  python3 -m venv "$venv"
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root${1:+[$1]}"
  cp "$root/pyproject.toml" "$stamp"
}

# Print the program that installs conda-forge's packages, or fail if there is none.
conda_program() {
  command -v micromamba || command -v mamba || command -v conda
}
