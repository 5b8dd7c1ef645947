/* What CMSIS-DSP's LMS filters need of CMSIS-Core, which its source package lacks. Without this
 * they fall back on portable code, even on a part that has the DSP instructions. */
#ifndef CMSIS_COMPILER_H
#define CMSIS_COMPILER_H

#include <arm_acle.h>

#define __STATIC_INLINE static inline
#define __STATIC_FORCEINLINE static inline __attribute__((always_inline))
#define __ASM __asm__
#define __CLZ __builtin_clz
#define __SSAT __ssat
#define __USAT __usat
#define __QADD __qadd
#define __QSUB __qsub
#define __SMLALD __smlald

#endif
