export { wantsColour } from './colour.js';
export { createEventLog, type EventLog } from './event-log.js';
export { renderGraph, type Graph, type GraphNode } from './graph.js';
export { renderJUnit, type SuiteResult } from './junit.js';
export { checkProfilePath, createProfile, type Profile } from './profile.js';
export { Terminal, type TerminalOptions } from './terminal.js';
