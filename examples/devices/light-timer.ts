import { ETS, FunctionalBlock, type Job, Stack } from 'knx-toolbox';

/** Switches a light off when it has been on for a while. */
class LightTimer extends FunctionalBlock {
  dp = this.datapoints({
    // With flag S it sends "off" even if that was its last word, as it is when a scene has switched the light on.
    cmd: { access: 'output', type: '1.001', default: 'Off', flags: 'CWTS' },
    state: { access: 'input', type: '1.001', default: 'Off', flags: 'CWUI' },
    delay: { access: 'input', type: '7.005', default: 10 },
  });

  private timer?: Job;

  override init() {
    this.dp.state.onChange(this.restart);
    this.dp.delay.onChange(this.restart);
  }

  private restart() {
    this.timer?.cancel();
    if (this.dp.state.value) this.timer = this.after({ seconds: this.dp.delay.value }, this.switchOff);
  }

  private switchOff() {
    this.logger.info('time is up, switching off');
    this.dp.cmd.value = 'Off';
  }
}

const stack = new Stack({ individualAddress: '1.2.3' });
const ets = new ETS(stack, {
  gadMap: {
    '1': { desc: 'Lights' },
    '1/1': { desc: 'Commands' },
    '1/1/1': { desc: 'Stairs' },
    '1/2': { desc: 'States' },
    '1/2/1': { desc: 'Stairs' },
  },
});

const timer = ets.register(LightTimer, { name: 'timer' });
ets.weave({ fb: timer, dp: 'cmd', gad: '1/1/1' });
ets.weave({ fb: timer, dp: 'state', gad: '1/2/1' });
ets.weave({ fb: timer, dp: 'delay', gad: '1/3/1' });

stack.mainLoop();
