#include "sha256.h"

#include <string.h>

// The first 32 bits of the fractions of the square roots, and of the cube roots, of the first primes.
static const uint32_t INITIAL[8] = {
  0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
};
static const uint32_t ROUND[64] = {
  0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
  0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
  0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
  0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
  0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
  0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
  0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
  0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
};

static uint32_t rotate(uint32_t word, int bits) { return word >> bits | word << (32 - bits); }

// Section 6.2.2.
static void compress(Sha256 *hash) {
  uint32_t w[64];
  for (int t = 0; t < 16; t++) {
    const uint8_t *at = hash->block + 4 * t;
    w[t] = (uint32_t)at[0] << 24 | at[1] << 16 | at[2] << 8 | at[3];
  }
  for (int t = 16; t < 64; t++) {
    uint32_t sigma0 = rotate(w[t - 15], 7) ^ rotate(w[t - 15], 18) ^ w[t - 15] >> 3;
    uint32_t sigma1 = rotate(w[t - 2], 17) ^ rotate(w[t - 2], 19) ^ w[t - 2] >> 10;
    w[t] = sigma1 + w[t - 7] + sigma0 + w[t - 16];
  }
  uint32_t *s = hash->state;
  uint32_t a = s[0], b = s[1], c = s[2], d = s[3], e = s[4], f = s[5], g = s[6], h = s[7];
  for (int t = 0; t < 64; t++) {
    uint32_t t1 = h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + ((e & f) ^ (~e & g)) + ROUND[t] + w[t];
    uint32_t t2 = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
    h = g, g = f, f = e, e = d + t1, d = c, c = b, b = a, a = t1 + t2;
  }
  s[0] += a, s[1] += b, s[2] += c, s[3] += d, s[4] += e, s[5] += f, s[6] += g, s[7] += h;
}

static void add_byte(Sha256 *hash, uint8_t byte) {
  hash->block[hash->length++ % SHA256_BLOCK_BYTES] = byte;
  if (hash->length % SHA256_BLOCK_BYTES == 0) compress(hash);
}

void sha256_begin(Sha256 *hash) {
  memcpy(hash->state, INITIAL, sizeof INITIAL);
  hash->length = 0;
}

void sha256_add(Sha256 *hash, const void *bytes, size_t length) {
  for (size_t i = 0; i < length; i++) add_byte(hash, ((const uint8_t *)bytes)[i]);
}

void sha256_end(Sha256 *hash, uint8_t digest[SHA256_BYTES]) {
  uint64_t bits = 8 * (uint64_t)hash->length;
  add_byte(hash, 0x80);
  while (hash->length % SHA256_BLOCK_BYTES != SHA256_BLOCK_BYTES - sizeof bits) add_byte(hash, 0);
  for (int shift = 56; shift >= 0; shift -= 8) add_byte(hash, bits >> shift);
  for (int i = 0; i < SHA256_BYTES; i++) digest[i] = hash->state[i / 4] >> (24 - 8 * (i % 4));
}

static void begin_with_key(Sha256 *hash, const uint8_t *key, uint8_t pad) {
  sha256_begin(hash);
  for (int i = 0; i < SHA256_BLOCK_BYTES; i++) add_byte(hash, key[i] ^ pad);
}

void hmac_begin(Sha256 *hash, const uint8_t key[SHA256_BLOCK_BYTES]) { begin_with_key(hash, key, 0x36); }

void hmac_end(Sha256 *hash, const uint8_t key[SHA256_BLOCK_BYTES], uint8_t digest[SHA256_BYTES]) {
  sha256_end(hash, digest);
  begin_with_key(hash, key, 0x5c);
  sha256_add(hash, digest, SHA256_BYTES);
  sha256_end(hash, digest);
}
