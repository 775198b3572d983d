"""Prints the folder under a prefix in which this Python looks for packages, or else the one in which it would if it lived there."""
import os
import site
import sys
import sysconfig

prefix = sys.argv[1]
searched = [folder for folder in site.getsitepackages() if folder.startswith(os.path.join(prefix, "lib"))]
print(searched[0] if searched else sysconfig.get_path("purelib", "posix_prefix", {"base": prefix}))
