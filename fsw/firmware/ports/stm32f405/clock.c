/* 168 MHz from the PLL. The regulator is already at scale 1 after reset, as that needs. */
#include <stdbool.h>

#include "chip.h"

#define HSI_HZ 16000000u
#define PLL_HZ 168000000u
/* 1 MHz in, times N, over P = 2 (field value 0). Q gives USB its 48 MHz. */
#define PLL_N 336u
#define PLL_Q 7u

static bool wait_for(volatile uint32_t *address, uint32_t bits)
{
    /* At least 0.1 s at 16 MHz; a crystal needs about 2 ms. */
    for (uint32_t tries = 0; tries < 500000u; tries++) {
        if ((*address & bits) == bits) {
            return true;
        }
    }
    return false;
}

/* The internal oscillator works on any board, but drifts with temperature.
 * Build with HSE_MHZ set to your crystal's frequency to use that instead. */
static uint32_t pll_source(void)
{
#ifdef HSE_MHZ
    RCC_CR |= RCC_CR_HSEON;
    if (wait_for(&RCC_CR, RCC_CR_HSERDY)) {
        return RCC_PLLCFGR_PLLSRC_HSE | HSE_MHZ;
    }
#endif
    return HSI_HZ / 1000000u;
}

clock_rates clock_start(void)
{
    const clock_rates fast = {PLL_HZ, PLL_HZ / 2u}, slow = {HSI_HZ, HSI_HZ};
    /* A real chip leaves reset running on the HSI. QEMU has no clock tree, and is at 168 MHz. */
    if ((RCC_CR & RCC_CR_HSIRDY) == 0) {
        return fast;
    }
    RCC_PLLCFGR = (RCC_PLLCFGR & ~RCC_PLLCFGR_FIELDS) | pll_source() |
                  PLL_N << RCC_PLLCFGR_PLLN_Pos | PLL_Q << RCC_PLLCFGR_PLLQ_Pos;
    RCC_CR |= RCC_CR_PLLON;
    /* Flash must be slowed first. Five wait states suit a supply of 2.7 V or more. */
    FLASH_ACR = FLASH_ACR_LATENCY_5WS | FLASH_ACR_ICEN | FLASH_ACR_DCEN;
    if (!wait_for(&RCC_CR, RCC_CR_PLLRDY) || !wait_for(&FLASH_ACR, FLASH_ACR_LATENCY_5WS)) {
        return slow;
    }
    /* The peripheral buses allow 42 and 84 MHz. */
    RCC_CFGR = RCC_CFGR_PPRE1_DIV4 | RCC_CFGR_PPRE2_DIV2;
    RCC_CFGR |= RCC_CFGR_SW_PLL;
    if (wait_for(&RCC_CFGR, RCC_CFGR_SWS_PLL)) {
        return fast;
    }
    RCC_CFGR = 0;
    return slow;
}
