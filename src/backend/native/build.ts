// Each instruction set gets an addon of its own, so that no vector instruction can leak into shared code.
import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildFolders, PACKAGE_ROOT } from '../../base/package.js';
import type { Task } from '../../base/task.js';
import { compile, linkFlags, nodeApiFlags, writableBuildFolder } from '../compiler.js';

const AVX2 = ['-mavx2', '-mfma'];
const AVX512 = [...AVX2, '-mavx512f', '-mavx512dq', '-mavx512bw', '-mavx512vl'];
const INSTRUCTION_SETS = {
  portable: [],
  neon: ['-DSYNONYMNET_NEON'],
  avx2: AVX2,
  avx512: AVX512,
  avx512bf16: [...AVX512, '-mavx512bf16', '-mavx512vnni'],
} satisfies Record<string, string[]>;
export type InstructionSet = keyof typeof INSTRUCTION_SETS;

const SOURCE_FOLDER = join(PACKAGE_ROOT, 'src/backend/native');
const PROBE = 'cpu.cc';

/** The instruction sets of this architecture, from the slowest to the fastest. */
export function instructionSets(): InstructionSet[] {
  if (process.arch === 'x64') return ['portable', 'avx2', 'avx512', 'avx512bf16'];
  return process.arch === 'arm64' ? ['portable', 'neon'] : ['portable'];
}

const sourceFiles = (): string[] =>
  readdirSync(SOURCE_FOLDER)
    .filter((file) => /\.(cc|h)$/.test(file))
    .sort();

async function built(name: string, sources: string[], targetFlags: string[], task: Task): Promise<string> {
  const extraFlags = process.env.SYNONYMNET_CXXFLAGS?.split(/\s+/).filter(Boolean) ?? [];
  const flags = ['-fno-math-errno', '-ffp-contract=fast', '-fvisibility=hidden', ...targetFlags, ...extraFlags];
  const hash = createHash('sha256').update(flags.join(' '));
  for (const file of sourceFiles()) hash.update(readFileSync(join(SOURCE_FOLDER, file)));
  const file = `${name}-${process.platform}-${process.arch}-${hash.digest('hex').slice(0, 12)}.node`;
  const existing = buildFolders()
    .map((folder) => join(folder, file))
    .find(existsSync);
  if (existing) return existing;

  const folder = writableBuildFolder();
  const workshop = mkdtempSync(join(folder, 'building-'));
  try {
    if (sources.length > 1) task.onNotice?.(`building the native kernels for ${name}; this happens once`);
    const objectOf = (source: string): string => join(workshop, `${source}.o`);
    const compiled = await Promise.allSettled(
      sources.map((source) =>
        compile([...nodeApiFlags(), ...flags, '-c', join(SOURCE_FOLDER, source), '-o', objectOf(source)]),
      ),
    );
    for (const result of compiled) if (result.status === 'rejected') throw result.reason;
    await compile([...linkFlags(), ...extraFlags, ...sources.map(objectOf), '-o', join(workshop, file)]);
    renameSync(join(workshop, file), join(folder, file));
    return join(folder, file);
  } finally {
    rmSync(workshop, { recursive: true, force: true });
  }
}

export function builtProbe(): Promise<string> {
  return built('cpu', [PROBE], [], {});
}

/** The path of the kernels' addon, which is built first if need be. */
export function builtKernels(set: InstructionSet, task: Task = {}): Promise<string> {
  const sources = sourceFiles().filter((file) => file.endsWith('.cc') && file !== PROBE);
  return built(set, sources, INSTRUCTION_SETS[set], task);
}
