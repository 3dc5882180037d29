#!/bin/sh
# Double-click this file in the Finder to open Folomin.
cd "$(dirname "$0")" || exit 1

# The python3 that comes with macOS is too old, so look for a newer one.
for python in python3 python3.14 python3.13 python3.12 python3.11 \
    /Library/Frameworks/Python.framework/Versions/Current/bin/python3 \
    /opt/homebrew/bin/python3 /usr/local/bin/python3; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        exec "$python" run.py "$@"
    fi
done
echo "Folomin needs Python 3.11 or later. Install it from python.org, then try again."
exit 1
