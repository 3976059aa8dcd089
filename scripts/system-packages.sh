#!/bin/sh
# Installs those of the named Debian packages that are missing, or says how to.
set -eu

if ! command -v dpkg-query >/dev/null; then
	Rscript -e 'for (p in c("lintr", "mgcv", "posterior", "RSQLite")) loadNamespace(p)' >/dev/null 2>&1 && exit 0
	echo "The tests need R and four of its packages. Install R (on macOS: brew install r), and then run:" >&2
	echo "  Rscript -e 'install.packages(c(\"lintr\", \"mgcv\", \"posterior\", \"RSQLite\"))'" >&2
	exit 1
fi

missing=
for package; do
	[ "$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

install="apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends$missing"
if [ "$(id -u)" = 0 ]; then
	sh -c "$install"
elif sudo -n true 2>/dev/null; then
	sudo sh -c "$install"
else
	echo "The tests need some system packages. Install them with:" >&2
	echo "  sudo apt-get update && sudo apt-get install --no-install-recommends$missing" >&2
	exit 1
fi
