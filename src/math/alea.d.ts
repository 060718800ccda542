// seedrandom's index loads seven generators and node:crypto; the core takes the one that it needs.
declare module 'seedrandom/lib/alea.js' {
  export default function alea(seed: string): () => number;
}
