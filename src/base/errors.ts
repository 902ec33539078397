/** A failure that its message explains in full, so that it needs no stack trace. */
export class SynonymNetError extends Error {
  override name = 'SynonymNetError';

  constructor(problem: string, cure?: string) {
    super(cure ? `${problem}\n  ${cure}` : problem);
  }
}

/** A file or a setting that the caller has to correct. */
export class InputError extends SynonymNetError {
  override name = 'InputError';
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const FILE_PROBLEMS: Record<string, [problem: string, cure: string, inputsFault: boolean]> = {
  ENOENT: ['does not exist', 'Check the path.', true],
  EISDIR: ['is a folder', 'Name a file.', true],
  ENOTDIR: ['has a file in place of a folder in its path', 'Check the path.', true],
  EEXIST: ['is a file where a folder is needed', 'Choose another path.', true],
  ENAMETOOLONG: ['is too long a name', 'Choose a shorter one.', true],
  EACCES: ['is not open to this user', 'Check its permissions.', true],
  EPERM: ['is not open to this user', 'Check its permissions.', true],
  EROFS: ['is on a read-only file system', 'Choose another place.', true],
  ENOSPC: ['could not be written: the disk is full', 'Free some space and run again. Earlier files are intact.', false],
  EDQUOT: [
    'could not be written: the quota is used up',
    'Free some space and run again. Earlier files are intact.',
    false,
  ],
  EFBIG: ['could not be written: it exceeds the limit on file size', 'Raise the limit and run again.', false],
};

/** Turns a file system error into a readable one. Any other error is returned unchanged. */
export function explainFileError(error: unknown, path = (error as NodeJS.ErrnoException)?.path): unknown {
  const known = FILE_PROBLEMS[errorCode(error) ?? ''];
  if (!known || !path) return error;
  const [problem, cure, inputsFault] = known;
  return new (inputsFault ? InputError : SynonymNetError)(`${path} ${problem}`, cure);
}

const NO_MEMORY = /allocation failed|bad_alloc|typed array length/i;
/** TensorFlow's status 8 is RESOURCE_EXHAUSTED. The other patterns match failed device copies and CUDA errors. */
const NO_MEMORY_IN_TENSORFLOW = /TF_Status: (8\b|.*(Dst tensor is not initialized|out.of.memory|ALLOC_FAILED))/is;

/** Turns an out-of-memory error into a readable one. Any other error is returned unchanged. */
export function explainMemoryError(error: unknown, onGpu = false): unknown {
  const inTensorFlow = NO_MEMORY_IN_TENSORFLOW.test(messageOf(error));
  if (!inTensorFlow && !(error instanceof RangeError && NO_MEMORY.test(error.message))) return error;
  const lower = 'Lower --batch_size, --doc_size, --context_length or --layer_size';
  return inTensorFlow && onGpu
    ? new SynonymNetError('the GPU is out of memory', `${lower}, or see in nvidia-smi what else is using it.`)
    : new SynonymNetError('out of memory', `${lower}, or use a larger machine.`);
}

/** Quotes a user's text for a message, truncated to 60 characters. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}
