// Products that are too small to repay packing: matching has one for every pair of entities.
#pragma once

#include "matmul.h"

bool isThin(const Product& product);

// On the calling thread.
void multiplyThin(const Product& product);
