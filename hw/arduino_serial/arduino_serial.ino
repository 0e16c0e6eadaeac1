// An AD8232 on an Arduino Uno or Nano, for: ecg-kiosk run --source serial:/dev/ttyACM0
// Sends one value a line, 250 a second, and "!" while an electrode is off.
// Compiled for the Uno with Arduino's AVR core 1.8.7. Never run on a board.
// There is no isolation: while the electrodes are worn, the computer must be on its battery.

const int OUTPUT_PIN = A0;
const int LO_PLUS_PIN = 10;
const int LO_MINUS_PIN = 11;
const unsigned long PERIOD_US = 4000;

unsigned long lastSampleUs;

void setup() {
  Serial.begin(115200);
  pinMode(LO_PLUS_PIN, INPUT);
  pinMode(LO_MINUS_PIN, INPUT);
  lastSampleUs = micros();
}

void loop() {
  if (micros() - lastSampleUs < PERIOD_US) return;  // unsigned, so right when micros() wraps
  lastSampleUs += PERIOD_US;

  if (digitalRead(LO_PLUS_PIN) || digitalRead(LO_MINUS_PIN)) {
    Serial.println('!');
  } else {
    Serial.println(analogRead(OUTPUT_PIN));
  }
}
