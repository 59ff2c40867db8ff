"""Environments in which Numba, NumPy, its BLAS and the C library all act as on an older x86-64."""

_AVX_512 = "X86_V4 AVX512_ICL AVX512_SPR AVX512F AVX512CD AVX512_SKX AVX512_CLX AVX512_CNL"
OLDER = {
    "AVX2": {
        "NUMBA_CPU_NAME": "haswell",
        "NUMBA_CPU_FEATURES": "",
        "NPY_DISABLE_CPU_FEATURES": _AVX_512,
        "OPENBLAS_CORETYPE": "Haswell",
    },
    "no AVX and no FMA": {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_SLP_VECTORIZE": "0",
        "NPY_DISABLE_CPU_FEATURES": f"{_AVX_512} X86_V3 AVX2 FMA3",
        "OPENBLAS_CORETYPE": "Nehalem",
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX,-AVX2,-FMA,-FMA4,-AVX512F",
    },
}
