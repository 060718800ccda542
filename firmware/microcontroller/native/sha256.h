// SHA-256 (FIPS 180-4) and its HMAC (RFC 2104).
#pragma once
#include <stddef.h>
#include <stdint.h>

#define SHA256_BYTES 32
#define SHA256_BLOCK_BYTES 64

typedef struct {
  uint32_t state[8];
  uint8_t block[SHA256_BLOCK_BYTES];
  uint32_t length;
} Sha256;

void sha256_begin(Sha256 *hash);
void sha256_add(Sha256 *hash, const void *bytes, size_t length);
void sha256_end(Sha256 *hash, uint8_t digest[SHA256_BYTES]);

// The message goes in through `sha256_add`. The key is already padded, or hashed and padded, to a block.
void hmac_begin(Sha256 *hash, const uint8_t key[SHA256_BLOCK_BYTES]);
void hmac_end(Sha256 *hash, const uint8_t key[SHA256_BLOCK_BYTES], uint8_t digest[SHA256_BYTES]);
