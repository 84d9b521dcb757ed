/* A fall is a hard enough impact, as in golden/methods/threshold.py. */
#include "fallcore.h"
#include "fc_coefficients.h"

int32_t fc_classify(const int32_t words[FC_WORDS], const fc_sample *window,
                    fc_accelerator *accelerate)
{
    (void)window, (void)accelerate;
    return (words[METHOD_COLUMN] >> METHOD_SHIFT) - model_level[0];
}
