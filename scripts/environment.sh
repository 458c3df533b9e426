# Sourced by the other scripts, from the top of the checkout: makes .venv and puts it on the PATH.
if [ ! -x .venv/bin/pip ]; then
  for candidate in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11 ""; do
    [ -n "$candidate" ] || { echo "pimc-gpu needs Python 3.11 or later; name one in PYTHON." >&2; exit 1; }
    "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break
  done
  "$candidate" -m venv .venv
fi
export PATH="$PWD/.venv/bin:$PATH"

# cuda12 or cuda13; nothing without an NVIDIA driver. New drivers report CUDA 13 for any card, but its compiler knows
# none below compute capability 7.5.
cuda_extra() {
  local major oldest
  major=$(nvidia-smi 2>/dev/null | sed -n 's/.*CUDA[A-Z ]* Version *: *\([0-9]*\).*/\1/p' | head -n 1) || true
  oldest=$(nvidia-smi --query-gpu=compute_cap --format=csv,noheader 2>/dev/null |
    sed -n 's/^ *\([0-9][0-9]*\)\.\([0-9]\).*/\1\2/p' | sort -n | head -n 1) || true
  if [ "${major:-0}" -ge 13 ] && [ "${oldest:-0}" -ge 75 ]; then echo cuda13; elif [ "${major:-0}" -ge 12 ]; then echo cuda12; fi
}

# install EXTRAS
install() {
  local other=
  case "${1:-}" in *cuda12*) other=cupy-cuda13x ;; *cuda13*) other=cupy-cuda12x ;; esac
  # The two CuPy wheels write to the same folder.
  if [ -n "$other" ] && pip show --quiet "$other" 2>/dev/null; then pip uninstall --quiet --yes cupy-cuda12x cupy-cuda13x; fi
  pip install --quiet --disable-pip-version-check --editable ".${1:+[$1]}"
}

# CuPy and NVRTC import without a driver, and the tests check the CUDA back end against them. They compile for older
# cards with NVRTC 12, which is kept where CuPy does not look.
install_for_tests() {
  local extra
  [ "$(uname)" = Linux ] || { install test; return; }
  extra=$(cuda_extra)
  install "test,${extra:-cuda13}"
  [ -d .venv/nvrtc12 ] ||
    pip install --quiet --disable-pip-version-check --no-deps --target .venv/nvrtc12 "nvidia-cuda-nvrtc-cu12==12.9.*"
}
