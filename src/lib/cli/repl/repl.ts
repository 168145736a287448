import { Console } from 'node:console';
import { once } from 'node:events';
import { Writable } from 'node:stream';
import type { Config } from '@oclif/core';
import { SECOND } from '../../time/duration';
import { KnxError } from '../../base/errors';
import { escapeControls } from '../../base/text';
import type { EngineClient } from '../../client/engine-client';
import type { HouseNames } from '../completion/complete';
import { namesInEngine } from '../completion/house-names';
import { EXIT, reportFailure } from '../framework/failure';
import type { Output, Stream } from '../framework/output';
import type { CommandSession } from '../framework/session';
import { History } from './history';
import { Interpreter } from './interpreter';
import { LineEditor } from './line-editor';
import { pressTab } from './tab';

export interface Conversation {
  /** What the prompt calls the engine. */
  readonly name: string;
  readonly greeting: string;
  readonly historyFile: string | undefined;
}

/** Tab must not hang on an engine that does not answer. */
const COMPLETION_TIMEOUT = 2 * SECOND;
const NO_ENGINE_HINT =
  'The shell keeps trying. Start an engine with "knx daemon --config FILE", or try an example house with "knx demo".';

/** The shell, on a terminal or on a script. It exists before its engine, whose log it shows. */
export class Repl {
  /** For an engine inside the shell: it prints above the prompt, and Ctrl-C does not end it. */
  readonly session: CommandSession;
  private readonly editor: LineEditor | undefined;
  private readonly ending: AbortSignal;
  private readonly output: Output;

  constructor(
    private readonly config: Config,
    outer: CommandSession,
    private readonly options: { readonly isInteractive: boolean; readonly json: boolean },
  ) {
    const editor = (this.editor = options.isInteractive ? new LineEditor(outer.output.streams) : undefined);
    const stop = new AbortController();
    process.on('SIGHUP', () => stop.abort());
    this.ending = AbortSignal.any([stop.signal, outer.interruption(editor && (() => editor.interrupt()))]);
    // Until the first prompt, Ctrl-C gives up starting.
    if (editor) editor.onInterrupt = () => stop.abort();
    this.output = outer.output;
    this.session = { output: editor?.background ?? outer.output, interruption: () => this.ending };
    // What callbacks and devices print must not spoil the line being typed.
    if (editor) globalThis.console = consoleOn(editor.background);
  }

  /** Runs every line, also after one has failed. Returns the exit code of the first that did. */
  async runScript(
    client: EngineClient,
    lines: AsyncIterable<string> | Iterable<string>,
    name?: string,
  ): Promise<number> {
    const interpreter = this.interpreterFor(client);
    let [exitCode, number] = [EXIT.success as number, 0];
    const runAll = async (): Promise<void> => {
      for await (const line of lines) {
        if (this.ending.aborted) return;
        const code = await (running = interpreter.run(
          line,
          name === undefined ? `line ${++number}` : `${name}:${++number}`,
        ));
        exitCode ||= code;
        if (interpreter.exit) return;
      }
    };
    let running: Promise<number> | undefined;
    await Promise.race([runAll(), once(this.ending, 'abort').then(() => running)]);
    return this.ending.aborted ? EXIT.interrupted : (interpreter.exit?.code ?? exitCode);
  }

  /** Talks to a person until they leave. */
  async converse(client: EngineClient, { name, greeting, historyFile }: Conversation): Promise<number> {
    const { editor, config, output } = this;
    if (!editor) throw new Error('This shell has no terminal');
    const interpreter = this.interpreterFor(client);
    const history = new History(historyFile, (message) => output.note(escapeControls(message)));
    await history.load();
    output.note(greeting);
    const leave = new AbortController();
    this.ending.addEventListener('abort', () => editor.close());
    try {
      const prompt = await this.followConnection(client, editor, name, leave.signal);
      editor.onInterrupt = () => interpreter.interrupt();
      const house = withTimeout(namesInEngine(client));
      const tab = {
        config,
        house,
        output,
        isCommand: interpreter.isCommand,
        watched: () => interpreter.watches.patterns,
      };
      while (!interpreter.exit && !this.ending.aborted) {
        const line = await editor.read({ prompt, history: history.lines, complete: (head) => pressTab(head, tab) });
        if (line === undefined) break;
        history.add(line);
        await interpreter.run(line);
      }
    } finally {
      leave.abort();
      editor.close();
    }
    return interpreter.exit?.code ?? EXIT.success;
  }

  private interpreterFor(client: EngineClient): Interpreter {
    const { config, output, session, options } = this;
    const interpreter = new Interpreter({ config, client, output, background: session.output, ...options });
    this.ending.addEventListener('abort', () => interpreter.interrupt());
    return interpreter;
  }

  /** Keeps the connection up, and tells when it goes and comes. Returns the prompt, which shows it. */
  private async followConnection(
    client: EngineClient,
    editor: LineEditor,
    name: string,
    until: AbortSignal,
  ): Promise<() => string> {
    const { link } = client;
    const { bold, green, red, yellow } = await this.output.colours();
    // Fetched ahead, so that the first Tab is as quick as the others.
    const fetchObjects = (): void => void client.objects().catch(() => undefined);
    await link.connect().then(fetchObjects, async (error: unknown) => {
      const isAbsent = error instanceof KnxError && error.code === 'connection';
      if (!isAbsent) throw error;
      await reportFailure(new KnxError('connection', error.problem, { hint: NO_ENGINE_HINT }), this.output);
    });
    const stopHearing = link.states.add((state) => {
      if (state.isConnected) setImmediate(fetchObjects);
      const news = state.isConnected
        ? green(`Connected to ${name}.`)
        : yellow(`Lost ${name}: ${escapeControls(state.reason)}. Trying again.`);
      editor.background.note(news);
    });
    const release = link.hold();
    until.addEventListener('abort', () => {
      stopHearing();
      release();
    });
    const shown = escapeControls(name);
    return () => `${bold('knx')} ${link.isConnected ? green(shown) : red(`${shown} (offline)`)}> `;
  }
}

function withTimeout(house: HouseNames): HouseNames {
  const inTime = <T>(answer: Promise<T>): Promise<T> =>
    Promise.race([
      answer,
      once(AbortSignal.timeout(COMPLETION_TIMEOUT), 'abort').then(() => Promise.reject(new Error('No answer'))),
    ]);
  return {
    objects: () => inTime(house.objects()),
    rules: () => inTime(house.rules()),
    typeOf: (id) => inTime(house.typeOf(id)),
  };
}

function consoleOn({ streams }: Output): Console {
  const writable = (stream: Stream): Writable =>
    new Writable({
      write(chunk: Buffer, _encoding, done) {
        stream.write(chunk);
        done();
      },
    });
  return new Console({ stdout: writable(streams.out), stderr: writable(streams.err) });
}
