# Sourced by the other scripts, from the top of the checkout: makes .venv and puts it on the PATH.
if [ ! -x .venv/bin/pip ]; then
  for candidate in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11 ""; do
    [ -n "$candidate" ] || { echo "pimc-gpu needs Python 3.11 or later; name one in PYTHON." >&2; exit 1; }
    "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break
  done
  "$candidate" -m venv .venv
fi
export PATH="$PWD/.venv/bin:$PATH"

# cuda12 or cuda13, as the NVIDIA driver allows; nothing without one.
cuda_extra() {
  local major
  major=$(nvidia-smi 2>/dev/null | sed -n 's/.*CUDA[A-Z ]* Version *: *\([0-9]*\).*/\1/p' | head -n 1) || true
  if [ "${major:-0}" -ge 13 ]; then echo cuda13; elif [ "${major:-0}" -eq 12 ]; then echo cuda12; fi
}

# install EXTRAS [PACKAGE...]
install() {
  pip install --quiet --disable-pip-version-check --editable ".${1:+[$1]}" "${@:2}"
}

# CuPy and NVRTC import without a driver, and the tests check the CUDA back end against them.
install_for_tests() {
  local extra
  extra=$(cuda_extra)
  extra=${extra:-cuda13}
  if [ "$(uname)" = Linux ]; then install "test,$extra" "cuda-bindings==${extra#cuda}.*"; else install test; fi
}
