"""Serves `pip install .`. The ROS package is built by colcon, from CMakeLists.txt."""

from glob import glob

from setuptools import Extension, find_packages, setup

# Where no C++ compiler can build it, the install goes on, and the planner does without.
KERNEL = Extension(
    "petri_planner.kernel._kernel",
    ["petri_planner/kernel/source/kernel.cpp"],
    depends=sorted(glob("petri_planner/kernel/source/*.hpp")),
    extra_compile_args=["-std=c++17", "-O2", "-g0", "-fvisibility=hidden"],
    py_limited_api=True,
    optional=True,
)

setup(
    name="petri-planner",
    version="0.1.0",
    description="A task planner that stays warm across updates, and says why when no plan exists.",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=["petri_planner", "petri_planner.*"]),
    package_data={"": ["py.typed", "*.css", "*.js"]},
    ext_modules=[KERNEL],
    install_requires=[
        "highspy>=1.16.1",
        "numpy>=1.21",
        "pddl>=0.5.1",
        "pyyaml>=5.4",
        "rosbags>=0.11,<0.12",
        "z3-solver>=4.15.4",
        # Later ones have no ARM wheels for Ubuntu 22.04, where pip would compile z3 instead.
        "z3-solver<4.15.5; platform_machine == 'aarch64'",
    ],
    extras_require={"gurobi": ["gurobipy"], "unified-planning": ["unified-planning>=1.3,<2"]},
    entry_points={"console_scripts": ["petri-planner = petri_planner.cli.main:main"]},
)
