#!/bin/sh
# Unpacks the distribution's 64-bit ARM packages of PETSc and all else that qgnn needs into a folder. Usage: arm-sysroot.sh FOLDER
# apt keeps its lists there too, so this needs no root and installs nothing.
set -eu
mkdir -p "$1/apt/lists/partial" "$1/apt/archives/partial"
root=$(cd "$1" && pwd -P)
: >"$root/apt/status"

arm_apt() {
  apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=1 -o APT::Sandbox::User="$(id -un)" \
    -o Dir::State="$root/apt" -o Dir::State::status="$root/apt/status" -o Dir::Cache="$root/apt" "$@"
}

arm_apt update
arm_apt install --download-only -y --no-install-recommends libslepc-real-dev libjansson-dev libexpat1-dev zlib1g-dev
for package in "$root"/apt/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done
rm -r "$root/apt"
find "$root" -lname '/*' | while read -r link; do ln -sfn "$root$(readlink "$link")" "$link"; done
