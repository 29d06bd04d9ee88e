import { describe } from '@jest/globals';
import { createInProcessBus } from '../../../infra/bus/inProcess.js';
import { realClock } from '../../../infra/clock/real.js';
import { linkSuite } from './linkSuite.js';

describe('the in-process bus', () => linkSuite(() => createInProcessBus(realClock)));
