// These need Python, and so are no part of `npm test`.
import '../python/worlds.js';
import '../python/faults.js';
import '../python/libraries.js';
