# Shared by the scripts that test other platforms from a Debian machine on x86-64.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
python=${PYTHON:-python3}
# What takes long to set up is kept here between runs.
cache=$(realpath -m "${PLATFORM_CACHE:-.platforms}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$cache"
export PYTHONPYCACHEPREFIX=$cache/bytecode PIP_DISABLE_PIP_VERSION_CHECK=1
unset PYTHONDONTWRITEBYTECODE

# What the kernel's tests import.
test_requirements=(numpy h5py pytest mpmath scipy pandas)

# need PACKAGE...: install those of Debian's packages that are missing.
need() {
    local sudo=
    [ "$(id -u)" = 0 ] || sudo=sudo
    if [ "$(dpkg-query -Wf '${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed)" != $# ]; then
        $sudo apt-get update -qq
        $sudo apt-get install -y -qq --no-install-recommends "$@"
    fi
}

# unpack FOLDER ARCHITECTURE SUITE PACKAGE...: put packages and all they need in a folder, from the
# machine's own Debian mirror. apt gets a private state, so the machine is left as it was.
unpack() {
    local folder=$1 architecture=$2 suite=$3 state=$work/apt mirror
    shift 3
    need debian-archive-keyring
    find_mirror() { apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p; }
    [ -n "$(find_mirror)" ] || apt-get update -qq
    mirror=$(find_mirror)
    mkdir -p "$state"/{lists/partial,archives/partial,none} "$folder"
    touch "$state/status"
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" \
        >"$state/sources.list"
    local apt=(apt-get -qq -o "Dir::State=$state" -o "Dir::State::status=$state/status"
        -o "Dir::Cache=$state" -o "Dir::Etc::SourceList=$state/sources.list"
        -o "Dir::Etc::SourceParts=$state/none" -o "APT::Architecture=$architecture"
        -o "APT::Architectures=$architecture" -o "APT::Sandbox::User=$(id -un)")
    "${apt[@]}" update
    "${apt[@]}" install -y --download-only --no-install-recommends "$@"
    for package in "$state"/archives/*.deb; do dpkg-deb -x "$package" "$folder"; done
}

# fetch_wheels FOLDER PYTHON_VERSION PROCESSOR REQUIREMENT...: install for another Python.
fetch_wheels() {
    "$python" -m pip install --quiet --no-compile --target "$1" --python-version "$2" \
        --platform "manylinux_2_28_$3" --platform "manylinux2014_$3" --only-binary :all: "${@:4}"
}

# set_up FOLDER FUNCTION: have the function fill the folder, unless it has, and is unchanged since.
set_up() {
    local stamp
    stamp=$({ declare -f "$2" && echo "$1" "${test_requirements[@]}"; } | cksum)
    [ "$(cat "$1/stamp" 2>/dev/null)" != "$stamp" ] || return 0
    rm -rf "$1"
    "$2"
    echo "$stamp" >"$1/stamp"
}
