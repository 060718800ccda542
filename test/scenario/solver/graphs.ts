const upTo = (count) => Array.from({ length: count }, (_, i) => i);

export const ring = (count) => upTo(count).map((i) => [i, (i + 1) % count]);
export const star = (count) => upTo(count - 1).map((i) => [0, i + 1]);
export const clique = (count) => upTo(count).flatMap((j) => upTo(j).map((i) => [i, j]));
