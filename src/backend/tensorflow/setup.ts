// Installs @tensorflow/tfjs-node-gpu without its download of TensorFlow 2.9, and builds it against a PyPI wheel.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { SynonymNetError } from '../../base/errors.js';
import { PACKAGE_ROOT } from '../../base/package.js';
import { wordsIn } from '../../base/strings.js';
import type { Task } from '../../base/task.js';
import { compile, linkFlags, nodeApiFlags, writableBuildFolder } from '../compiler.js';

export const BINDING_PACKAGE = '@tensorflow/tfjs-node-gpu';
const BINDING_VERSION = '4.22.0';
const TENSORFLOW_VERSION = '2.21.0';

const FUNCTIONS_SOURCE = join(PACKAGE_ROOT, 'src/backend/tensorflow/functions.cc');
/** A pip constraints file that pins NVIDIA's libraries, whose versions the wheel leaves open. */
const CUDA_CONSTRAINTS = join(PACKAGE_ROOT, 'src/backend/tensorflow/cuda-constraints.txt');

export type Flavour = 'cuda' | 'cpu';

export function setupFolder(root: string, flavour: Flavour): string {
  return join(root, `tensorflow-${TENSORFLOW_VERSION}-${flavour}`);
}

export function setupCommand(gpu: boolean): string {
  const inCheckout = existsSync(join(PACKAGE_ROOT, 'tsconfig.json'));
  if (inCheckout) return gpu ? 'npm run setup:cuda' : 'npm run setup:cuda -- --cpu';
  return gpu ? 'npx synonymnet setup-cuda' : 'npx synonymnet setup-cuda --cpu';
}

function run(command: string, args: string[], cure: string, { signal }: Task): Promise<void> {
  return new Promise((resolve, reject) => {
    const fail = (how: string): void => reject(signal?.reason ?? new SynonymNetError(`${command} ${how}`, cure));
    spawn(command, args, { stdio: ['ignore', 2, 2], signal })
      .on('error', () => fail('could not be started'))
      .on('exit', (status) => (status === 0 ? resolve() : fail(`${args.slice(0, 3).join(' ')} failed`)));
  });
}

async function installPackage(folder: string, task: Task): Promise<void> {
  writeFileSync(
    join(folder, 'package.json'),
    JSON.stringify({ private: true, dependencies: { [BINDING_PACKAGE]: BINDING_VERSION } }),
  );
  const scope = join(folder, 'node_modules/@tensorflow');
  rmSync(join(folder, 'node_modules'), { recursive: true, force: true });
  const quietly = ['--no-audit', '--no-fund', '--no-package-lock', '--loglevel=error'];
  await run(
    'npm',
    ['install', '--ignore-scripts', '--prefix', folder, ...quietly],
    'Check that npm can reach its registry.',
    task,
  );
  // Two copies of TensorFlow.js would not know each other's tensors.
  const ours = createRequire(createRequire(import.meta.url).resolve('@tensorflow/tfjs'));
  for (const name of readdirSync(scope).filter((entry) => entry !== 'tfjs-node-gpu')) {
    rmSync(join(scope, name), { recursive: true });
    const shared = dirname(ours.resolve(`@tensorflow/${name}/package.json`));
    symlinkSync(relative(realpathSync(scope), shared), join(scope, name));
  }
}

function installWheel(folder: string, flavour: Flavour, task: Task): Promise<void> {
  const wanted =
    flavour === 'cuda'
      ? ['--constraint', CUDA_CONSTRAINTS, `tensorflow[and-cuda]==${TENSORFLOW_VERSION}`]
      : ['--no-deps', `tensorflow-cpu==${TENSORFLOW_VERSION}`];
  const args = [...wordsIn('-m pip install --quiet --no-compile --upgrade --target'), join(folder, 'wheel'), ...wanted];
  const cure = 'This needs Python 3.10 to 3.13 with pip; PYTHON names another interpreter.';
  return run(process.env.PYTHON ?? 'python3', args, cure, task);
}

/** TensorFlow 2.21's own search path misses cuSOLVER, and it uses no GPU unless every CUDA library opens. */
function linkCusolver(folder: string): void {
  const nvidia = join(folder, 'wheel/nvidia');
  for (const library of readdirSync(join(nvidia, 'cusolver/lib')).filter((file) => file.includes('.so'))) {
    const link = join(nvidia, 'cublas/lib', library);
    rmSync(link, { force: true });
    symlinkSync(join('../../cusolver/lib', library), link);
  }
}

async function buildBinding(folder: string): Promise<void> {
  const [root, tensorflow] = [join(folder, 'node_modules', BINDING_PACKAGE), join(folder, 'wheel/tensorflow')];
  const output = join(root, 'lib/napi-v8');
  mkdirSync(output, { recursive: true });
  const sources = readdirSync(join(root, 'binding')).filter((file) => file.endsWith('.cc'));
  await compile([
    ...nodeApiFlags(),
    ...linkFlags(),
    '-DNODE_GYP_MODULE_NAME=tfjs_binding',
    `-I${join(tensorflow, 'include')}`,
    ...sources.map((file) => join(root, 'binding', file)),
    FUNCTIONS_SOURCE,
    '-Wl,--wrap=TFE_NewContext,--wrap=TF_NewTensor,--wrap=napi_define_properties',
    `-L${tensorflow}`,
    '-l:libtensorflow_cc.so.2',
    '-l:libtensorflow_framework.so.2',
    `-Wl,-rpath,$ORIGIN/${relative(output, tensorflow)}`,
    '-o',
    join(output, 'tfjs_binding.node'),
  ]);
}

async function install(folder: string, flavour: Flavour, task: Task): Promise<void> {
  mkdirSync(folder, { recursive: true });
  task.onNotice?.(`installing ${BINDING_PACKAGE} ${BINDING_VERSION}`);
  await installPackage(folder, task);
  task.onNotice?.(
    `installing TensorFlow ${TENSORFLOW_VERSION}${flavour === 'cuda' ? ' with CUDA, several GB' : ' for the CPU'}`,
  );
  await installWheel(folder, flavour, task);
  if (flavour === 'cuda') linkCusolver(folder);
}

/** Installs TensorFlow, and returns its folder. An existing set-up is reused, and rebuilt if functions.cc changed. */
export async function setUpTensorFlow(flavour: Flavour, task: Task = {}): Promise<string> {
  if (process.platform !== 'linux') throw new SynonymNetError('the CUDA set-up needs Linux', 'On Windows, use WSL 2.');
  const folder = setupFolder(writableBuildFolder(), flavour);
  const ready = join(folder, 'ready');
  const build = createHash('sha256').update(readFileSync(FUNCTIONS_SOURCE)).digest('hex');
  if (!existsSync(ready) || !existsSync(join(folder, 'node_modules/@tensorflow/tfjs')))
    await install(folder, flavour, task);
  else if (readFileSync(ready, 'utf8') === build) return folder;
  task.onNotice?.('building the binding');
  await buildBinding(folder);
  writeFileSync(ready, build);
  return folder;
}
