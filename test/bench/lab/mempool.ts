import { measureAcceptance, measureMemory } from '../mempool.ts';
import { liveBytes, serve } from './serve.ts';

serve(({ part, scale }) => (part === 'memory' ? measureMemory(scale, liveBytes) : measureAcceptance(scale)));
