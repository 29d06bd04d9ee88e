import { createMemoryStore } from '../../../infra/store/memory.js';
import { storeContract } from './contract.js';

storeContract(createMemoryStore);
