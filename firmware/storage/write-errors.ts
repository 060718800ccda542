/** The disk is full, read-only or failing, which is no mistake of the user's and may pass. */
export function isDiskFault(error: unknown): boolean {
  return ['EROFS', 'ENOSPC', 'EDQUOT', 'EIO'].includes((error as NodeJS.ErrnoException).code ?? '');
}

/** As in "ENOSPC: no space left on device". The call and path are left out, since they vary for one cause. */
export function causeOf(error: unknown): string {
  const { message, syscall } = error as NodeJS.ErrnoException;
  return syscall ? message.split(`, ${syscall}`)[0] : message;
}
