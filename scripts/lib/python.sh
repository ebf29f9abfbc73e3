# shellcheck shell=bash
# The Python tools and the package's extras, in target/python. Source it from the project's root,
# after packages.sh.

python_tools=$PWD/target/python
python_needs=('ruff~=0.17.0' 'mypy~=2.5.0' 'pytest~=9.2' 'numpy~=2.4.0' 'gymnasium~=1.4.0' 'pandas~=3.1.0')

need_python() {
    [[ -f $python_tools/needs && $(<"$python_tools/needs") == "${python_needs[*]}" ]] && return
    need_packages python3-venv
    python3 -m venv "$python_tools"
    "$python_tools/bin/pip" install --quiet --disable-pip-version-check --no-compile "${python_needs[@]}"
    echo "${python_needs[*]}" >"$python_tools/needs"
}

# use_extension LIBRARY: lets Python import the package from its source, with this build of its
# compiled part. pip would compile every crate a second time.
use_extension() {
    local package=$python_tools/site/idlewave
    rm -rf "$package"
    mkdir -p "$package"
    ln -s "$PWD"/crates/python/python/idlewave/*.* "$package"
    ln -s "$(realpath -e "$1")" "$package/_native.abi3.so"
    export PYTHONPATH=$python_tools/site PYTHONPYCACHEPREFIX=$python_tools/bytecode
}
