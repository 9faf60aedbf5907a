# The turntable's firmware. A Nano with the old boot loader needs FLASH_BAUD=57600.
PORT ?= /dev/ttyACM0
FLASH_BAUD ?= 115200
FIRMWARE_SOURCES := $(wildcard firmware/*.c firmware/avr/*.c)
FIRMWARE_LANGUAGE := -mmcu=atmega328p -DF_CPU=16000000UL -std=gnu11 -Os -Ifirmware

.PHONY: firmware flash
firmware: $(BUILD)/firmware.elf $(BUILD)/firmware.hex

$(BUILD)/firmware.elf: $(FIRMWARE_SOURCES) $(wildcard firmware/*.h firmware/board/*.h)
	@mkdir -p $(@D)
	@echo "AVR $@"
	@avr-gcc $(FIRMWARE_LANGUAGE) $(WARNINGS) $(FIRMWARE_SOURCES) -lm -o $@

$(BUILD)/firmware.hex: $(BUILD)/firmware.elf
	@avr-objcopy -O ihex -R .eeprom $< $@

flash:
	@config/install-packages build flash
	@$(AGAIN) firmware
	avrdude -p atmega328p -c arduino -P $(PORT) -b $(FLASH_BAUD) -U flash:w:$(BUILD)/firmware.hex:i
