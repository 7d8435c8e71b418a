# Sourced by with-ros and with-python. Sets up a virtual environment inside the checkout, and enters it.
#   .venv-$ROS_DISTRO  on top of a sourced ROS
#   .venv-ros          with the pinned wheels of Kilted, where no ROS is sourced
#   .venv-ros-jazzy    with those of Jazzy, for PETRI_PLANNER_DISTRO=jazzy
#   .venv              with no ROS
# Each step keeps a checksum of its inputs, and runs again only when they change.

root="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
python="${PYTHON:-python3}"
wheels=requirements-ros.txt

say() { echo "petri_planner: $*" >&2; }

# step NAME CHECKSUM MESSAGE COMMAND...: runs the command, showing its output only if it fails.
step() {
    local stamp="$venv/$1.done" log="$venv/$1.log" checksum="$2" message="$3"
    shift 3
    [[ -f "$stamp" && "$(<"$stamp")" == "$checksum" ]] && return
    mkdir -p "$venv"
    touch "$venv/COLCON_IGNORE"
    (
        # Two commands may be started side by side in a fresh checkout.
        if command -v flock >/dev/null; then flock 9; fi
        [[ -f "$stamp" && "$(<"$stamp")" == "$checksum" ]] && exit
        say "$message"
        rm -f "$stamp"
        if "$@" >"$log" 2>&1 </dev/null 9>&-; then
            echo "$checksum" >"$stamp"
        else
            tail -n 30 "$log" >&2
            say "that failed; the whole log is $log"
            exit 1
        fi
    ) 9>"$venv/lock"
}

checksum() { (cd "$root" && { echo "$root"; cat "$@"; } | cksum); }
pip_() { "$venv/bin/python" -m pip --disable-pip-version-check "$@"; }

is_plain() { ! LC_ALL=C grep -q '[^A-Za-z0-9_./+-]' <<<"$1"; }

# ROS cannot generate messages under a path with spaces or accents. The checkout then holds a link to the environment.
place_venv() {
    venv="$root/$1"
    is_plain "$root" && return
    local cache="${XDG_CACHE_HOME:-$HOME/.cache}/petri_planner"
    is_plain "$cache" || cache="/var/tmp/petri_planner-$UID"
    mkdir -p "$cache" && [[ -O "$cache" ]] || { say "cannot keep an environment in $cache"; exit 1; }
    venv="$cache/$(cksum <<<"$root" | cut -d' ' -f1)$1"
    ln -sfn "$venv" "$root/$1"
}

create_venv() {
    step venv "$root" "creating ${venv#"$root"/}" fresh_venv "$@"
}

# An environment holds absolute paths, so one that has moved with its checkout is made anew.
fresh_venv() {
    rm -rf "${venv:?}"/{bin,lib,share,colcon} "$venv"/*.done
    "$python" -m venv "$@" "$venv"
}

install_wheels() {
    pip_ install -r "$root/$wheels" || return
    # lark-parser shares its folder with the newer lark, which pddl needs and which serves ROS as well.
    pip_ uninstall -y lark-parser lark || return
    command -v cmake || pip_ install 'cmake<4' || return
    # The wheels' CMake files name include folders of the machine that built them.
    find "$venv"/share/*/cmake -type f -exec sed -i -E 's#;?/opt/python/[^;"]*##g' {} +
}

install_project() {
    step project "$(cd "$root" && checksum setup.py "$wheels" petri_planner/kernel/source/*)" \
        "installing the Python dependencies, and compiling the kernel" \
        pip_ install -e "$root" || exit
    if [[ -n "${PETRI_PLANNER_DEV:-}" ]]; then
        step tools "$(checksum requirements-dev.txt)" "installing the test tools" \
            pip_ install -r "$root/requirements-dev.txt" || exit
    fi
    export VIRTUAL_ENV="$venv" PATH="$venv/bin:$PATH"
}

colcon_build() {
    # CMake refuses an include folder (numpy's) inside the source folder, so the source folder is a set of links.
    local sources="$venv/colcon/src" name
    mkdir -p "$sources"
    for name in CMakeLists.txt package.xml msg srv action petri_planner scripts config examples launch; do
        ln -sfn "$root/$name" "$sources/$name"
    done
    colcon --log-base "$venv/colcon/log" build --base-paths "$sources" --symlink-install \
        --build-base "$venv/colcon/build" --install-base "$venv/colcon/install" \
        --cmake-args "-DPython3_EXECUTABLE=$venv/bin/python" -DBUILD_TESTING=OFF
}

# Files are installed as links, so an edit needs no build; a new file or a changed interface does.
build_package() {
    local inputs
    inputs="$(cd "$root" && checksum CMakeLists.txt package.xml msg/* srv/* action/* petri_planner/kernel/source/* &&
        find petri_planner config examples launch -type f ! -name '*.pyc' ! -name '*.so' | LC_ALL=C sort | cksum)"
    step build "$inputs" "building the ROS package (about a minute the first time)" colcon_build || exit
    source "$venv/colcon/install/local_setup.bash"
    export PATH="$venv/colcon/install/petri_planner/lib/petri_planner:$PATH"
}

wheels_fit() {
    [[ "$(uname -sm)" == "Linux x86_64" ]] || { say "the ROS wheels exist only for x86-64 Linux"; return 1; }
    { command -v c++ && command -v make; } >/dev/null || { say "ROS messages need a C++ compiler and make"; return 1; }
    "$python" - <<'PYTHON'
import os, sys, sysconfig
if not (3, 10) <= sys.version_info[:2] <= (3, 13):
    sys.exit("petri_planner: the ROS wheels need Python 3.10 to 3.13; name one in PYTHON")
if not os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h")):
    sys.exit("petri_planner: ROS messages need Python's headers (python3-dev)")
PYTHON
}

choose_wheels() {
    case "${PETRI_PLANNER_DISTRO:-kilted}" in
        kilted) place_venv .venv-ros ;;
        jazzy) place_venv .venv-ros-jazzy; wheels=requirements-ros-jazzy.txt ;;
        *) say "PETRI_PLANNER_DISTRO=$PETRI_PLANNER_DISTRO: there are wheels of jazzy and kilted; source any other"; exit 1 ;;
    esac
}

# Fails where no ROS can be had. A fault of the project's own, such as a broken build, exits instead.
enter_ros() {
    [[ -n "${PETRI_PLANNER_NO_ROS:-}" ]] && return 1
    if [[ -n "${ROS_DISTRO:-}" ]] && "$python" -c 'import rclpy' 2>/dev/null; then
        if [[ "${PETRI_PLANNER_DISTRO:-$ROS_DISTRO}" != "$ROS_DISTRO" ]]; then
            say "PETRI_PLANNER_DISTRO is $PETRI_PLANNER_DISTRO, but this shell has sourced $ROS_DISTRO; use another shell"
            exit 1
        fi
        place_venv ".venv-$ROS_DISTRO"
        create_venv --system-site-packages || exit
    else
        choose_wheels
        [[ -f "$venv/build.done" ]] || wheels_fit || return
        create_venv || exit
        step wheels "$(checksum "$wheels")" "no ROS is sourced: installing the community-built ROS 2 wheels of $wheels" \
            install_wheels || return
        export AMENT_PREFIX_PATH="$venv" CMAKE_PREFIX_PATH="$venv"
        export ROS_AUTOMATIC_DISCOVERY_RANGE="${ROS_AUTOMATIC_DISCOVERY_RANGE:-LOCALHOST}"
        # The wheels build the library path when Python starts, unless this says that a parent did.
        unset _ROS_WHEELS_BOOTSTRAP_COMPLETE
    fi
    install_project
    build_package
}

enter_plain() {
    venv="$root/.venv"
    create_venv || exit
    install_project
}
