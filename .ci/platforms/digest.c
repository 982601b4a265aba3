/* Checks the known values of each kernel that runs here, and prints a digest of its results.
 * It needs no Python, so that builds for two systems can be compared where only one has Python. */
#include <stdio.h>
#include <string.h>

#include "processor.h"

#define COUNT 10007

static double uniform(double low, double high) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return low + (high - low) * (double)(state >> 11) * 0x1p-53;
}

static uint64_t add_to_digest(uint64_t digest, const void *data, size_t size) {
    for (size_t i = 0; i < size; i++)
        digest = (digest ^ ((const uint8_t *)data)[i]) * 0x100000001B3u;
    return digest;
}

int main(void) {
    static double z[2 * COUNT], result[2 * COUNT];
    for (size_t i = 0; i < 2 * COUNT; i++) z[i] = uniform(-9, 9);
    const Kernel *usable[MAX_KERNELS];
    for (int i = 0, count = list_kernels(usable); i < count; i++) {
        const PriceSteps *steps = &usable[i]->prices;
        ComplexFunction *functions[] = {steps->complex_log1p, steps->complex_expm1,
                                        steps->complex_sqrt};
        uint64_t digest = 0;
        if (!usable[i]->known_values_hold()) return 1;
        for (int j = 0; j < 3; j++) {
            if (!functions[j](COUNT, z, result)) return 1;
            digest = add_to_digest(digest, result, sizeof result);
        }
        printf("%s %08x%08x\n", usable[i]->name, (unsigned)(digest >> 32), (unsigned)digest);
    }
    return 0;
}
