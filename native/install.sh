#!/bin/sh
# Builds the modules for the media servers whose headers are here, and installs them or makes Debian packages.
set -eu

usage="Usage: sh native/install.sh [--deb] [-DNAME=VALUE ...]

  --deb                               make Debian packages in this folder, and install nothing
  -DVOXMEND_ASTERISK_INCLUDE_DIR=DIR  the folder with asterisk.h, if it is not /usr/include
  -DVOXMEND_ASTERISK_MODULE_DIR=DIR   where the module goes, if not beside Asterisk's own
  -DVOXMEND_ASTERISK_VERSION=N        Asterisk's major version, for the package's name
  -DCMAKE_PREFIX_PATH=DIR             the prefix of FreeSWITCH or PJSIP, if pkg-config does not find it

Other -D options go to CMake too. With DESTDIR set, files are installed under that folder."

fail() {
  echo "$1" >&2
  exit 1
}

makes_packages=
names_prefix=
for argument; do
  shift
  case $argument in
    --deb) makes_packages=yes && continue ;;
    -h | --help) echo "$usage" && exit ;;
    -DCMAKE_INSTALL_PREFIX*) names_prefix=yes ;;
    -D?*) ;;
    *) fail "$argument is not an option. $usage" ;;
  esac
  set -- "$@" "$argument"
done

for tool in cmake ${makes_packages:+dpkg-shlibdeps file}; do
  command -v "$tool" >/dev/null || fail "$tool is not installed. On Debian: apt install build-essential cmake file"
done

source=$(cd "$(dirname "$0")/.." && pwd)
build=$source/build/install
# An earlier run's options must not stand in for this one's. What it compiled is kept.
rm -f "$build/CMakeCache.txt"
cmake -S "$source" -B "$build" -DCMAKE_INSTALL_PREFIX=/usr -DVOXMEND_TESTS=OFF "$@"
cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}"

servers=$(sed -n 's/^set(CPACK_COMPONENTS_ALL "\(.*\)")$/\1/p' "$build/CPackConfig.cmake" | tr ';' '\n' |
  grep -vx 'library\|development\|models' || true)
no_server="No media server's headers were found, so no module was built. docs/asterisk.md and docs/freeswitch.md say how to get them."

if [ "$makes_packages" ]; then
  rm -rf "$build/packages"
  (umask 022 && cd "$build" && cpack -B packages)
  cp "$build"/packages/*.deb .
  echo "Made here, for apt install ./NAME:"
  (cd "$build/packages" && ls -1 -- *.deb)
  [ "$servers" ] || echo "$no_server" >&2
  exit
fi

[ "$servers" ] || fail "$no_server"
asterisk_prefix=$(sed -n 's/^VOXMEND_ASTERISK_PREFIX:INTERNAL=//p' "$build/CMakeCache.txt")
case $servers in
  *gstreamer*) servers="$servers library" ;;
esac
for component in $servers models; do
  # Asterisk loads modules from beside its own, wherever those are.
  prefix=$([ "$component" != asterisk ] || [ "$names_prefix" ] || echo "$asterisk_prefix")
  cmake --install "$build" --strip --component "$component" ${prefix:+--prefix "$prefix"} ||
    fail "It is built, but could not be installed. Run the same command with sudo."
done
case $servers in
  *asterisk*) echo "Now: asterisk -rx 'module load codec_voxmend.so'" ;;
esac
case $servers in
  *freeswitch*) echo "Now: fs_cli -x 'load mod_voxmend', and add it to the end of modules.conf.xml" ;;
esac
