#include "shared/codec_bytes.h"
