import { measureKernel } from '../kernel.ts';
import { serve } from './serve.ts';

serve(measureKernel);
