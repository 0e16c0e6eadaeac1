// An AD8232 on an ESP32, for: ecg-kiosk run --source tcp:192.168.4.1:5000
// Sends "value,microseconds" 250 times a second, and "!" while an electrode is off.
// Not compiled, and never run on a board.
// There is no isolation: while the electrodes are worn, the ESP32 must be on a battery.

#include <WiFi.h>

const char *NETWORK = "your network";
const char *PASSWORD = "your password";
const char *KIOSK_HOST = "192.168.4.1";
const uint16_t KIOSK_PORT = 5000;

const int OUTPUT_PIN = 34;  // on ADC1, since Wi-Fi takes ADC2
const int LO_PLUS_PIN = 32;
const int LO_MINUS_PIN = 33;
const TickType_t PERIOD = pdMS_TO_TICKS(4);
const int QUEUED_SAMPLES = 500;
const size_t PACKET_BYTES = 200;

struct Sample {
  uint32_t timeUs;
  uint16_t value;
  bool leadOff;
};

QueueHandle_t samples;
WiFiClient kiosk;

// A task of its own, so that waiting for the network never delays a sample.
void sampleForever(void *) {
  TickType_t lastWake = xTaskGetTickCount();
  for (;;) {
    vTaskDelayUntil(&lastWake, PERIOD);
    Sample sample;
    sample.timeUs = micros();
    sample.value = analogRead(OUTPUT_PIN);
    sample.leadOff = digitalRead(LO_PLUS_PIN) || digitalRead(LO_MINUS_PIN);
    xQueueSend(samples, &sample, 0);  // dropped if the queue is full; the timestamps show the gap
  }
}

void setup() {
  pinMode(LO_PLUS_PIN, INPUT);
  pinMode(LO_MINUS_PIN, INPUT);
  WiFi.begin(NETWORK, PASSWORD);
  WiFi.setSleep(false);
  samples = xQueueCreate(QUEUED_SAMPLES, sizeof(Sample));
  xTaskCreate(sampleForever, "sampler", 4096, nullptr, 2, nullptr);
}

void loop() {
  if (!kiosk.connected()) {
    if (WiFi.status() != WL_CONNECTED || !kiosk.connect(KIOSK_HOST, KIOSK_PORT)) {
      delay(500);
      return;
    }
    kiosk.setNoDelay(true);
    xQueueReset(samples);
  }
  String packet;
  Sample sample;
  while (packet.length() < PACKET_BYTES && xQueueReceive(samples, &sample, portMAX_DELAY)) {
    packet += sample.leadOff ? String("!") : String(sample.value) + "," + String(sample.timeUs);
    packet += "\n";
  }
  kiosk.print(packet);
}
