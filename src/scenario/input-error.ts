/** The user's input is at fault. The message gives the place, the cause and the cure; the command exits with 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
}
