import type { Clock } from '../time/clock';
import { parseDuration } from '../time/duration';
import { quote } from '../base/errors';
import { daysInMonth } from '../time/time-zone';
import { nodesOf, type RuleNode } from '../config/facts';
import type { Finding } from '../config/findings';
import { RuleReader } from '../config/rule-reader';
import { Tag } from '../config/tag';
import { GRAMMAR, type HouseConfig } from '../engine/grammar';
import { Calendar } from '../engine/schedule/calendar';
import { readMoment } from '../engine/schedule/moment';
import { describeTimeSpec, lastMatch, nextMatch, type TimeSpec } from '../engine/schedule/time-spec';
import { childOf, textOf, type XmlElement } from '../xml/element';
import { keywordIn, type Mistake, ruleWarning } from './check';

const A_LEAP_YEAR = 2000;

/** Timers that can never fire or never end, and those that do not mean what they seem to. */
export function* checkTimers(config: HouseConfig, clock: Clock): Iterable<Finding> {
  const inspector = new TimerInspector(config, clock);
  for (const rule of config.rules.values()) {
    for (const timer of nodesOf(rule).filter(({ type }) => type === 'timer')) {
      // That a whole rule lacks a trigger is another check's warning.
      if (rule.hasTrigger) yield* Array.from(unseenPulse(timer), (mistake) => ruleWarning(rule, mistake));
      for (const mistake of inspector.mistakesIn(timer)) yield ruleWarning(rule, mistake);
    }
  }
}

function* unseenPulse({ xml, facts }: RuleNode): Iterable<Mistake> {
  if (!facts.isPulse || facts.isTrigger || keywordIn(xml, 'initval') === 'true') return;
  yield {
    at: xml,
    problem: 'this timer can never fire: it is true only for an instant, and is no trigger',
    hint: 'Add trigger="true", or give it a length with <until> or <during>.',
  };
}

class TimerInspector {
  private readonly calendar: Calendar;
  private readonly now: number;
  /** A search that finds nothing goes through decades, and many timers are alike. */
  private readonly futures = new Map<string, boolean>();

  constructor(
    private readonly config: HouseConfig,
    clock: Clock,
  ) {
    this.calendar = new Calendar(clock.zone, config.services);
    this.now = clock.now();
  }

  *mistakesIn(timer: RuleNode): Iterable<Mistake> {
    const [at, until] = [childOf(timer.xml, 'at'), childOf(timer.xml, 'until')];
    if (at && !this.hasFuture(at) && !this.isOpen(timer, at)) yield this.never(at, 'fire');
    else if (until && !this.hasFuture(until)) yield this.never(until, 'end');
    if (at && until) yield* this.overtakenEnd(timer.xml, at, until);
    for (const moment of [at, until]) if (moment) yield* misreadWeekdays(moment);
    if (at && timer.facts.isPulse && ['', 'fixed'].includes(keywordIn(at, 'type')) && keywordIn(at, 'min') === '') {
      const { hour } = this.specOf(at);
      if (hour === undefined) return;
      yield {
        at,
        problem: `without min, this timer fires every minute from ${hour}:00 to ${hour}:59`,
        hint: 'Add min="0", or min="-1" if that is meant.',
      };
    }
  }

  /** Its faults were noted when the configuration was read. What objects supply is left open, and so matches. */
  private specOf(moment: XmlElement): TimeSpec {
    return readMoment(quietly(moment), new RuleReader(GRAMMAR, this.config)).spec;
  }

  private *overtakenEnd(timer: XmlElement, at: XmlElement, until: XmlElement): Iterable<Mistake> {
    const random = quietly(at).duration('random') ?? quietly(timer).duration('random');
    if (!random || keywordIn(at, 'type') === 'variable' || keywordIn(until, 'type') === 'variable') return;
    const opens = nextMatch(this.specOf(at), this.now, this.calendar);
    if (opens === undefined || (nextMatch(this.specOf(until), opens, this.calendar) ?? Infinity) >= opens + random)
      return;
    yield {
      at,
      problem: 'random can move the start of this window past its end, and it then stays open until the next one',
      hint: 'Make random shorter than the window, or use <during>.',
    };
  }

  private hasFuture(moment: XmlElement): boolean {
    const spec = this.specOf(moment);
    if (spec.exception && this.config.services.exceptionDays.length === 0) return false;
    const key = JSON.stringify(spec);
    const hasFuture = this.futures.get(key) ?? nextMatch(spec, this.now, this.calendar) !== undefined;
    this.futures.set(key, hasFuture);
    return hasFuture;
  }

  /** A window that has opened for the last time still has its end to come. */
  private isOpen(timer: RuleNode, at: XmlElement): boolean {
    const [until, during] = [childOf(timer.xml, 'until'), childOf(timer.xml, 'during')];
    const opened = timer.facts.isPulse ? undefined : lastMatch(this.specOf(at), this.now, this.calendar);
    if (opened === undefined) return false;
    if (until) return (nextMatch(this.specOf(until), opened, this.calendar) ?? Infinity) > this.now;
    try {
      return during !== undefined && opened + parseDuration(textOf(during)) > this.now;
    } catch {
      return true;
    }
  }

  private never(moment: XmlElement, verb: 'fire' | 'end'): Mistake {
    const spec = this.specOf(moment);
    const [reason, hint] = this.reasonFor(spec);
    return { at: moment, problem: `this timer can never ${verb}: ${reason}`, hint };
  }

  private reasonFor(spec: TimeSpec): [reason: string, hint: string] {
    const { year = A_LEAP_YEAR, month, day, sun, exception } = spec;
    if (month !== undefined && typeof day === 'number' && day > daysInMonth(year, month)) {
      const ofYear = spec.year === undefined ? '' : ` of ${year}`;
      return [`month ${month}${ofYear} has no day ${day}`, 'For the end of a month, write day="last".'];
    }
    if (exception && this.config.services.exceptionDays.length === 0) {
      return ['it runs only on exception days, and there are none', 'Add <exceptiondays> to <services>.'];
    }
    const when = describeTimeSpec(spec);
    if (lastMatch(spec, this.now, this.calendar) !== undefined) {
      return [`${when} lies in the past`, `Change the ${spec.year === undefined ? 'exception days' : 'year'}.`];
    }
    const suspects = `the date, wdays${exception === undefined ? '' : ', the exception days'}${sun ? ', <location>' : ''}`;
    return [`no day fits ${when}`, `See that these go together: ${suspects}.`];
  }
}

function quietly(xml: XmlElement): Tag {
  return new Tag(xml, { findings: [], respelt: new WeakMap() });
}

function* misreadWeekdays(moment: XmlElement): Iterable<Mistake> {
  const written = keywordIn(moment, 'wdays');
  const [, from = '', to = ''] = /([1-7]) ?- ?([1-7])/.exec(written) ?? [];
  const place = { at: moment, attribute: 'wdays' };
  if (Number(to) > Number(from) + 1) {
    const hint = `Name each day: wdays="${'1234567'.slice(Number(from) - 1, Number(to))}".`;
    yield { ...place, problem: `wdays=${quote(written)} is no range: it means days ${from} and ${to}`, hint };
  } else if (written.includes('0') && /[1-6]/.test(written) && !written.includes('7')) {
    yield { ...place, problem: `the 0 in wdays=${quote(written)} is no weekday`, hint: 'Monday is 1 and Sunday is 7.' };
  }
}
