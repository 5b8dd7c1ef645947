"""What pyproject.toml cannot say: the cffi module, and the folders that ship in the package."""

import re
import sysconfig
from pathlib import Path

from setuptools import find_packages, setup

SHIPPED = {f"pybinid.{name}": name for name in ("components", "csrc", "firmware_sim")}
# One wheel serves every later Python, but a free-threaded one has no stable ABI.
WHEEL = {} if sysconfig.get_config_var("Py_GIL_DISABLED") else {"py_limited_api": "cp310"}
(VERSION,) = re.findall(r'#define BINID_VERSION "(.+)"', Path("csrc/binid.h").read_text("utf-8"))

setup(
    version=VERSION,
    packages=[*find_packages(include=["pybinid*"]), *SHIPPED],
    package_dir=SHIPPED,
    include_package_data=False,
    cffi_modules=["pybinid/_native/build.py:builder"],
    options={"bdist_wheel": WHEEL},
)
